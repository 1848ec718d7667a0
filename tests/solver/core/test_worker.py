"""The solver in a process of its own."""

import tempfile
import time
from functools import partial

import numpy as np
import pytest

from aem_uv import solver
from aem_uv.scripts import samples
from aem_uv.solver.core import resources
from aem_uv.solver.core.worker import Job

MESH = dict(zip(("vertices", "faces"), samples.hood(2000), strict=True))


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    jobs = []

    def start(function, arguments):
        jobs.append(Job())
        jobs[-1].submit(partial(function, **arguments))
        return jobs[-1]

    yield start
    for job in jobs:
        job.close()
    assert not list(tmp_path.iterdir())


def test_it_returns_what_a_direct_call_does(start):
    job = start(solver.unwrap, MESH)
    result = job.result()
    assert isinstance(result, solver.UnwrapResult)
    assert np.array_equal(result.uvs, solver.unwrap(**MESH).uvs)
    assert job.progress().fraction == 1


def test_errors_arrive_with_their_elements(start):
    with pytest.raises(solver.MeshError, match="NaN") as caught:
        start(solver.unwrap, {"vertices": [[0, 0, 0], [1, 0, 0], [0, np.nan, 0]], "faces": [[0, 1, 2]]}).result()
    assert caught.value.vertices.tolist() == [2]


def test_a_crash_is_an_error(start):
    with pytest.raises(solver.SolverError, match=r"stopped unexpectedly.*TypeError"):
        start(solver.unwrap, {}).result()


def test_it_can_be_stopped_in_the_middle(start):
    job = start(solver.unwrap, MESH | {"method": "SEM", "iterations": 10**6})
    while job.progress().stage != "Flattening" and not job.is_done:
        time.sleep(0.02)
    assert not job.is_done
    job._process.kill()  # as the system does when memory runs out
    with pytest.raises((MemoryError, solver.SolverError)):
        job.result()


def test_a_waiting_worker_leaves_with_its_parent(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    job = Job()
    assert job.is_waiting
    job._process.communicate(timeout=120)  # closes the pipe
    assert not job.is_waiting
    assert not list(tmp_path.glob("aem_uv_*"))
    job.close()


def test_it_ignores_the_home_of_another_python(start, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path / "elsewhere"))
    assert start(solver.unwrap, MESH).result().distortion.folds == 0


@pytest.mark.parametrize(
    ("membership", "files", "quotas"),
    [
        ("0::/pod/box", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "150000 100000"}, (2,)),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, (1,)),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, ()),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, membership, files, quotas):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert resources.cpu_quotas(tmp_path / "membership", tmp_path) == quotas
    monkeypatch.setattr(resources, "cpu_quotas", lambda: (1,))
    assert resources.usable_cores() == 1
