"""Each test runs two tiny kernels, added to a copy of the engines, in processes of their own."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from hybrid.core.jit import kernel
from hybrid.core.kernels import sources
from hybrid.core.kernels.kernel import Kernel

pytestmark = pytest.mark.extended

CALLEE = "from hybrid.core.jit import kernel\n@kernel\ndef step(x):\n    return x + 1\n"
CALLER = (
    "from exact.tiny import step\nfrom hybrid.core.jit import kernel\n"
    "@kernel\ndef twice(x):\n    return 2 * step(x)\n"
)
RUN = "from heuristics.tiny import twice\nprint(twice(1), twice(0.25), len(twice.compiled.stats.cache_hits))"
COMPILED, LOADED = "4 2.5 0", "4 2.5 2"


def start(root, prelude="", **environment):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", f"{prelude}\n{RUN}"],
        cwd=root,
        env=os.environ | {"NUMBA_CACHE_DIR": str(root / "cache")} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run(root, prelude="", **environment):
    return start(root, prelude, **environment).communicate()[0].strip()


def entries(root):
    return sorted(path for path in (root / "cache").rglob("*") if path.is_file())


def copy_engines(tmp_path):
    for package in ("hybrid", "heuristics", "exact"):
        shutil.copytree(
            sources.ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    (tmp_path / "exact/tiny.py").write_text(CALLEE)
    (tmp_path / "heuristics/tiny.py").write_text(CALLER)
    return tmp_path


@pytest.fixture
def root(tmp_path):
    return copy_engines(tmp_path)


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    root = copy_engines(tmp_path_factory.mktemp("warm"))
    assert run(root) == COMPILED
    return root


def test_an_edit_to_a_callee_replaces_the_cached_kernels(root):
    assert run(root) == COMPILED
    old, callee = entries(root), root / "exact/tiny.py"
    before = callee.stat()
    callee.write_text(CALLEE.replace("+ 1", "+ 2"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(root) == "6 4.5 0"
    assert len(entries(root)) == len(old) and not set(entries(root)) & set(old)


def test_an_edit_under_a_running_process_is_not_cached_as_the_old_source(root):
    edit = f"import heuristics.median.descent\nopen('exact/tiny.py', 'w').write({CALLEE + '    pass'!r})"
    assert run(root, edit) == COMPILED
    assert not entries(root)


DAMAGE = {
    "empty": lambda contents: [b"" for _ in contents],
    "truncated": lambda contents: [data[: len(data) // 2] for data in contents],
    "garbage inside": lambda contents: [data[:500] + b"\xff" * 500 + data[1000:] for data in contents],
    "another entry's data": lambda contents: contents[1:] + contents[:1],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_heals(warm, damage):
    paths = entries(warm)
    for path, data in zip(paths, DAMAGE[damage]([path.read_bytes() for path in paths]), strict=True):
        path.write_bytes(data)
    assert [run(warm), run(warm)] == [COMPILED, LOADED]


def test_two_writers_leave_a_whole_cache(root):
    writers = [start(root), start(root, "from heuristics.tiny import twice\ntwice(0.25)")]
    assert [writer.communicate()[0].split()[:2] for writer in writers] == [["4", "2.5"]] * 2
    assert run(root) == LOADED


def test_a_full_disk_costs_only_the_cache(root):
    pytest.importorskip("resource")
    assert run(root, "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (512, 512))") == COMPILED
    assert not entries(root)


def test_no_writable_folder_costs_only_the_cache(root):
    """Files stand where the folders would go, which stops even the superuser."""
    for folder in ("cache", "hybrid/core/kernels/__pycache__"):
        (root / folder).touch()
    assert run(root, HOME=str(root / "cache"), XDG_CACHE_HOME=str(root / "cache")) == COMPILED


@pytest.mark.parametrize("private", ["FunctionCache.__init__", "CompileResultCacheImpl.reduce"])
def test_a_change_in_numba_costs_only_the_cache(root, private):
    assert run(root, f"from numba.core import caching\ncaching.{private} = None") == COMPILED
    assert not entries(root)


def test_a_kernel_whose_source_is_not_in_the_key_is_not_cached():
    def outsider(x):
        return x + 1

    kernels = [kernel(outsider), kernel(outsider)]
    assert [(compiled(1), len(compiled.compiled.stats.cache_hits)) for compiled in kernels] == [(2, 0)] * 2


def test_the_key_covers_every_kernel_of_the_product():
    homes = set()
    for path in (
        path for name in ("hybrid", "heuristics", "exact") for path in sources.ROOT.glob(f"{name}/**/*.py")
    ):
        if "kernel\n" in path.read_text(encoding="utf-8"):
            module = import_module(".".join(path.relative_to(sources.ROOT).with_suffix("").parts))
            kernels = [value for value in vars(module).values() if isinstance(value, Kernel)]
            homes |= {Path(value.function.__code__.co_filename).resolve() for value in kernels}
    folders = {sources.ROOT / folder for folder in sources.KERNEL_FOLDERS}
    assert homes and not [home for home in homes if folders.isdisjoint(home.parents)]
