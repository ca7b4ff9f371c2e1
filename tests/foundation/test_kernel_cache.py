"""Compiled kernels on disk: shared, read-only, damaged or out of date."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harvestgrid.foundation import compiled


def double(x):
    return 2 * x


def loaded():
    """Whether a kernel that is new to this process is found on disk. It must work either way."""
    kernel = compiled.kernel(double)
    assert kernel(1.5) == 3
    return bool(kernel.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "kernels"


def test_a_damaged_kernel_is_compiled_again(folder):
    assert [loaded(), loaded()] == [False, True]
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    assert [loaded(), loaded()] == [False, True]


def test_a_cache_that_cannot_be_written_is_still_read(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError

    loaded()
    monkeypatch.setattr(Path, "write_bytes", refuse)  # Permissions would not stop root.
    assert loaded()
    assert compiled.kernel(double)(2) == 4
    assert len(list(folder.iterdir())) == 1


def test_kernels_run_where_there_can_be_no_cache(folder):
    folder.write_text("a file")
    assert [loaded(), loaded()] == [False, False]


def test_the_private_parts_of_numba_that_the_cache_uses_still_work(folder):
    broken = "this version of Numba needs a change to foundation/kernel_cache.py"
    assert [loaded(), loaded()] == [False, True], broken


@pytest.mark.parametrize(
    "part",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_a_kernel_is_compiled_again_if_numba_drops_a_private_part(folder, monkeypatch, part):
    loaded()
    monkeypatch.delattr(part)
    with pytest.warns(RuntimeWarning, match="cannot be cached with Numba"):
        assert not loaded()


def test_processes_compile_at_once_and_notice_a_changed_import_but_not_rewording(folder, tmp_path):
    package = tmp_path / "harvestgrid"
    shutil.copytree(Path(compiled.__file__).parent, package / "foundation")
    (package / "__init__.py").touch()
    (package / "factor.py").write_text("FACTOR = 2\n")
    (package / "scale.py").write_text(
        "from harvestgrid.foundation.compiled import kernel\n"
        "from harvestgrid.factor import FACTOR\n"
        "scale = kernel(lambda x: FACTOR * x)\n"
    )

    def at_once(*calls):
        show = "from harvestgrid.scale import scale; print({}, len(scale.stats.cache_hits))"
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        started = [
            subprocess.Popen([sys.executable, "-Bc", show.format(call)], env=env, stdout=-1)
            for call in calls
        ]
        return [process.communicate()[0].decode().strip() for process in started]

    assert at_once("scale(3)", "scale(0.25)") == ["6 0", "0.5 0"]
    assert at_once("scale(3), scale(0.25)") == ["6 0.5 2"]
    (package / "factor.py").write_text('"""A module."""\nFACTOR = 2  # Two.\n"""A constant."""\n')
    assert at_once("scale(3)") == ["6 1"]
    (package / "factor.py").write_text("FACTOR = 4\n")
    assert at_once("scale(3)") == ["12 0"]
