"""What remains of a cover problem in a branch: the uncovered nodes, and the sites that could cover them."""

from exact.center.lagrangian import FACILITIES, NODES, ROUTES, Branch, Model, P, Q, Work
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE, OPEN

COVERED, REFUTED = -1, -2


@kernel
def gather(model: Model, branch: Branch, work: Work, p: int, q: int, spare: int) -> int:
    """List what remains of a branch. Returns the fewest ways to cover any node, or COVERED or REFUTED."""
    options, sizes = work.options, work.sizes  # A covered node has −1 options.
    for i in range(len(options)):
        options[i] = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN:
            q, spare = q - (k > 0), spare - model.scarce[k]
            for i in range(len(options)):
                if model.direct[k, i]:
                    options[i] = -1
            for route in range(model.first_route[k], model.first_route[k + 1]):
                if branch.routes[route] == OPEN:
                    p -= 1
                    for e in range(model.route_start[route], model.route_start[route + 1]):
                        options[model.route_nodes[e]] = -1
    sizes[NODES], sizes[P], sizes[Q] = 0, p, q
    for i in range(len(options)):
        if options[i] == 0:
            work.nodes[sizes[NODES]] = i
            sizes[NODES] += 1
    if sizes[NODES] == 0:
        return COVERED
    _gather_routes(model, branch, work)
    _gather_facilities(model, branch, work, spare)
    fewest = options[work.nodes[0]]
    for n in range(sizes[NODES]):
        fewest = min(fewest, options[work.nodes[n]])
    return fewest if fewest else REFUTED


@kernel
def _gather_routes(model: Model, branch: Branch, work: Work) -> None:
    count = end = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN and work.sizes[P] > 0:
            for route in range(model.first_route[k], model.first_route[k + 1]):
                if branch.routes[route] == FREE:
                    for e in range(model.route_start[route], model.route_start[route + 1]):
                        i = model.route_nodes[e]
                        if work.options[i] >= 0:
                            work.options[i] += 1
                            work.members[end] = i
                            end += 1
                    if end > work.start[count]:
                        work.routes[count], work.start[count + 1] = route, end
                        count += 1
    work.sizes[ROUTES] = count


@kernel
def _gather_facilities(model: Model, branch: Branch, work: Work, spare: int) -> None:
    """Also closes those that cannot open, and sums the others' shares afresh."""
    count, nodes = 0, len(work.options)
    for k in range(len(branch.facilities)):
        if branch.facilities[k] != FREE:
            continue
        end, possible = work.first_link[count], work.sizes[Q] > 0 and (spare > 0 or not model.scarce[k])
        for n in range(work.sizes[NODES] if possible else 0):
            i = work.nodes[n]
            link = k * nodes + i
            if model.direct[k, i] or model.link_start[link] < model.link_start[link + 1]:
                work.links[end], work.link_nodes[end] = link, i
                end += 1
            elif work.sizes[Q] == 1 and work.options[i] == 0:  # The last facility must reach this node.
                possible = False
                break
        if possible and end > work.first_link[count]:
            work.facilities[count], work.first_link[count + 1] = k, end
            count += 1
            for route in range(model.first_route[k], model.first_route[k + 1]):
                work.loads[route] = 0.0
        else:
            branch.facilities[k] = CLOSED
    work.sizes[FACILITIES] = count
    for e in range(work.first_link[count]):
        link = work.links[e]
        work.options[work.link_nodes[e]] += 1
        for entry in range(model.link_start[link], model.link_start[link + 1]):
            work.loads[model.link_routes[entry]] += work.shares[link]
