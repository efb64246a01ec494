"""A failed write leaves the old file as it was."""

import pytest

from earthpress.errors import InputError
from earthpress.files import atomic_path, write_file


def test_an_interrupted_write_keeps_the_old_content_and_leaves_nothing_behind(tmp_path):
    target = write_file(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    blocker = write_file(tmp_path / "file", "")
    with pytest.raises(InputError, match=r"Cannot write .*b\.txt"):
        write_file(blocker / "b.txt", "text")
    with pytest.raises(InputError, match="it is a folder"):
        write_file(tmp_path, "text")
