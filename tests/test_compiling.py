import runpy
import shutil
import subprocess
import sys
from contextlib import ExitStack

import numba
import pytest

from rsbench import compiling

SOURCE = """
from rsbench.compiling import compiled

@compiled()
def double(number):
    return 2 * number

@compiled()
def unused():
    pass
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    for name in ("RSBENCH_UNCACHED_NOTICE_GIVEN", "RSBENCH_COMPILING_ANNOUNCED"):
        monkeypatch.setenv(name, "")  # So that it is restored afterwards.
        monkeypatch.delenv(name)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "kernels.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "kernels.py"))["double"]


def test_compiled_code_is_kept(load, tmp_path):
    assert load()(2) == 4
    assert len(list(tmp_path.glob("__pycache__/*.nbc"))) == 1


def test_with_nowhere_to_keep_it_the_code_runs_after_one_notice(load, tmp_path, monkeypatch, caplog):
    (tmp_path / "__pycache__").touch()  # A file in the way stops even root.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    assert load()(2) == 4
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_a_full_disk_costs_a_notice_and_leaves_no_index(load, tmp_path, full_disk, caplog):
    double = load()
    with full_disk(2000):
        assert double(2) == 4
    assert "File too large" in caplog.text
    assert not list(tmp_path.glob("__pycache__/*.nbi"))


def test_processes_that_need_the_same_code_compile_it_once(load, tmp_path):
    program = "import kernels as k; print(flush=True); input(); k.double(2); print(len(k.double.stats.cache_hits))"
    settings = {"cwd": tmp_path, "text": True, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        children = [stack.enter_context(subprocess.Popen([sys.executable, "-c", program], **settings)) for _ in "ab"]
        for child in children:
            child.stdout.readline()
        for child in children:
            print(file=child.stdin, flush=True)
        assert sorted(int(child.stdout.read()) for child in children) == [0, 1]  # How often each found it cached.


def test_a_program_that_sets_up_no_logging_is_told_once_and_only_when_our_code_compiles(load, tmp_path):
    program = "import numba, kernels as k; numba.njit(lambda: 0)(); k.double(2); k.double(2.5)"
    runs = [subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True) for _ in "ab"]
    assert [(run.returncode, run.stderr.count("is compiling")) for run in runs] == [(0, 1), (0, 0)]


def test_code_is_compiled_and_kept_where_the_private_interface_has_changed(load, tmp_path, monkeypatch):
    assert all(map(compiling._is_option, compiling._PRIVATE_OPTIONS))
    assert "in_turn" in load().compile.__name__
    monkeypatch.setitem(sys.modules, "numba.core.compiler_lock", None)
    monkeypatch.setattr(compiling, "_PRIVATE_OPTIONS", ("withdrawn",))
    (tmp_path / "kernels.py").write_text(SOURCE.replace("compiled()", "compiled(withdrawn=True)"))
    double = load()
    assert "in_turn" not in double.compile.__name__
    assert double(2) == 4
    assert len(list(tmp_path.glob("__pycache__/*.nbc"))) == 1


def test_a_kernel_is_compiled_again_when_a_file_that_it_calls_has_changed(tmp_path):
    folder = tmp_path / "rsbench" / "part"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    shutil.copy(compiling.__file__, folder.parent)
    (folder / "outer.py").write_text(
        "from rsbench.compiling import compiled\nfrom rsbench.part.inner import answer\n"
        "@compiled()\ndef ask():\n    return answer()\n"
    )
    for number in (1, 22):
        inner = f"from rsbench.compiling import jitable\n@jitable\ndef answer():\n    return {number}\n"
        (folder / "inner.py").write_text(inner)
        program = [sys.executable, "-c", "from rsbench.part.outer import ask; print(ask())"]
        assert int(subprocess.run(program, cwd=tmp_path, capture_output=True, check=True).stdout) == number
