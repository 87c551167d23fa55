"""What remains of a cover problem in a branch: the uncovered nodes, and the sites that could cover them."""

from exact.center.state import FACILITIES, NODES, P_LEFT, Q_LEFT, ROUTES, Branch, Model, Work
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE, OPEN

COVERED = -1  # This stands for the options of a covered node, and of a branch in which all are covered.
REFUTED = -2


@kernel
def gather(model: Model, branch: Branch, work: Work, p: int, q: int, spare: int) -> int:
    """List what remains of a branch in `work`, from the problem's own `p`, `q` and `spare`.

    Return the fewest options of any uncovered node, or `COVERED` if there is no such node, or `REFUTED` if
    one has no option.
    """
    options = work.options
    sizes = work.sizes
    for i in range(len(options)):
        options[i] = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN:
            if k > 0:  # Facility 0 counts towards nothing.
                q -= 1
            if model.scarce[k]:
                spare -= 1
            for i in range(len(options)):
                if model.direct[k, i]:
                    options[i] = COVERED
            for route in range(model.first_route[k], model.first_route[k + 1]):
                if branch.routes[route] == OPEN:
                    p -= 1
                    for entry in range(model.route_start[route], model.route_start[route + 1]):
                        options[model.route_nodes[entry]] = COVERED
    sizes[P_LEFT] = p
    sizes[Q_LEFT] = q

    sizes[NODES] = 0
    for i in range(len(options)):
        if options[i] == 0:
            work.nodes[sizes[NODES]] = i
            sizes[NODES] += 1
    if sizes[NODES] == 0:
        return COVERED

    _gather_routes(model, branch, work)
    _gather_facilities(model, branch, work, spare)
    fewest = options[work.nodes[0]]
    for place in range(sizes[NODES]):
        fewest = min(fewest, options[work.nodes[place]])
    if fewest == 0:
        return REFUTED
    return fewest


@kernel
def _gather_routes(model: Model, branch: Branch, work: Work) -> None:
    """List the open facilities' free routes that cover anyone new, and count them as their nodes' options."""
    count = 0
    end = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] != OPEN or work.sizes[P_LEFT] <= 0:
            continue
        for route in range(model.first_route[k], model.first_route[k + 1]):
            if branch.routes[route] != FREE:
                continue
            for entry in range(model.route_start[route], model.route_start[route + 1]):
                i = model.route_nodes[entry]
                if work.options[i] != COVERED:
                    work.options[i] += 1
                    work.members[end] = i
                    end += 1
            if end > work.start[count]:
                work.routes[count] = route
                work.start[count + 1] = end
                count += 1
    work.sizes[ROUTES] = count


@kernel
def _gather_facilities(model: Model, branch: Branch, work: Work, spare: int) -> None:
    """List the free facilities and their links, and close those that cannot open or would cover no one."""
    count = 0
    node_count = len(work.options)
    for k in range(len(branch.facilities)):
        if branch.facilities[k] != FREE:
            continue
        end = work.first_link[count]
        may_open = work.sizes[Q_LEFT] > 0 and (spare > 0 or not model.scarce[k])
        if may_open:
            for place in range(work.sizes[NODES]):
                i = work.nodes[place]
                link = k * node_count + i
                if model.direct[k, i] or model.link_start[link] < model.link_start[link + 1]:
                    work.links[end] = link
                    work.link_nodes[end] = i
                    end += 1
                elif work.sizes[Q_LEFT] == 1 and work.options[i] == 0:
                    # No open facility can serve this node, so the last one to open must reach it.
                    may_open = False
                    break
        if may_open and end > work.first_link[count]:
            work.facilities[count] = k
            work.first_link[count + 1] = end
            count += 1
            for route in range(model.first_route[k], model.first_route[k + 1]):
                work.income[route] = 0.0
        else:
            branch.facilities[k] = CLOSED
    work.sizes[FACILITIES] = count

    # The incomes are summed afresh, as this branch has other uncovered nodes than the last.
    for listed in range(work.first_link[count]):
        link = work.links[listed]
        work.options[work.link_nodes[listed]] += 1
        for entry in range(model.link_start[link], model.link_start[link + 1]):
            work.income[model.link_routes[entry]] += work.bids[link]
