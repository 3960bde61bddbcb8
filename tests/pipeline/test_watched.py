"""The links through which DVC watches a cohort, and the inventory that `ingest` is held to."""

import os
from pathlib import Path

import pytest

from myoproof import InputError
from myoproof.core.params import Params
from myoproof.datasets import inventory
from myoproof.datasets.simulator import write_cohort
from stages import _watched

pytestmark = pytest.mark.skipif(os.name == "nt", reason="makes symbolic links")
NOW, RAW = Path("data/watched/c/now"), Path("data/raw/c")


def watch(manifest):
    source = {"gather": {"c": {"manifest": str(manifest)}}}
    _watched.watch(Params(**source, datasets={}, studies={}, models={}), "c")


def gather(manifest):
    watch(manifest)
    return _watched.take_inventory("c", manifest, ())


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    return write_cohort(
        tmp_path / "files", people=2, recordings_each=1, effect=1, duration_s=0.2, seed=0
    )


def test_a_folder_of_recordings_is_linked_whole_and_renewing_the_link_deletes_nothing(manifest):
    gather(manifest)
    assert (NOW / "files").resolve() == manifest.parent
    watch(manifest)
    assert len(list(manifest.parent.iterdir())) == 5


@pytest.mark.parametrize("obstacle", ["a large file", "a broken link", "a repository"])
def test_a_folder_that_dvc_could_not_read_cheaply_is_linked_file_by_file(
    manifest, monkeypatch, obstacle
):
    monkeypatch.setattr(_watched, "SPARE_BYTES", 1000)
    if obstacle == "a large file":
        manifest.with_name("video.mp4").write_bytes(bytes(10**6))
    elif obstacle == "a broken link":
        manifest.with_name("old").symlink_to("gone")
    else:
        manifest.with_name(".dvc").mkdir()
    gather(manifest)
    linked = {path.resolve() for path in (NOW / "files").iterdir()}
    assert linked == set(manifest.parent.glob("*_1.csv"))
    assert (NOW / "index/manifest").resolve() == manifest


def test_without_links_the_output_of_watch_is_left_changed_so_that_dvc_looks_every_time(
    manifest, monkeypatch
):
    def refuse(*_, **__):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    watch(manifest)
    written = set((NOW / "index").iterdir())
    _watched.take_inventory("c", manifest, ())
    assert set() < set((NOW / "index").iterdir()) < written


def test_a_cohort_that_arrives_after_its_inventory_is_then_watched(manifest):
    inventory.take(manifest, RAW)
    away = manifest.parent.rename(manifest.parent.with_name("away"))
    assert not gather(manifest)
    _watched.notice_arrived_files()
    assert NOW.exists()
    away.rename(manifest.parent)
    _watched.notice_arrived_files()
    assert not NOW.exists()


def test_an_inventory_stands_in_only_for_its_own_cohort_and_only_if_every_file_is_gone(manifest):
    inventory.take(manifest, RAW)
    with pytest.raises((InputError, OSError), match=r"other\.csv"):
        gather(manifest.with_name("other.csv"))
    first, *others = manifest.parent.glob("*_1.csv")
    first.unlink()
    with pytest.raises(InputError, match=f"there is no file {first.name}"):
        gather(manifest)
    for file in others:
        file.unlink()
    assert not gather(manifest)


def test_a_recording_that_is_rewritten_while_it_is_read_is_refused_though_it_ends_the_same(
    manifest,
):
    inventory.take(manifest, RAW)
    recording = manifest.with_name("p01_1.csv")
    whole, status = recording.read_bytes(), recording.stat()
    with pytest.raises(InputError, match=r"p01_1\.csv changed"), inventory._as_taken(RAW):
        while recording.stat().st_ctime_ns == status.st_ctime_ns:
            recording.write_bytes(whole)
            os.utime(recording, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_recordings_inside_an_output_are_refused(manifest):
    with pytest.raises(InputError, match="Keep it outside data/"):
        gather(RAW / "manifest.csv")
