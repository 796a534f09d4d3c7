import codecs
import errno
import os

import pytest

from rfldp_core import InputError
from rfldp_core.domain.limits import MAX_FILE_BYTES
from rfldp_core.io.files import atomic, check_writable, read_bytes, unicode_encoding, write_text


def fail_half_way(path, error):
    with atomic(path) as scratch:
        scratch.write_text("half")
        raise error


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, error, seen):
    path = tmp_path / "plan.json"
    path.write_text("earlier")
    with pytest.raises(seen):
        fail_half_way(path, error)
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_writing_keeps_a_link_and_the_file_s_mode(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.write_text("earlier")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "later")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "later",
        0o640,
    )


@pytest.mark.parametrize("name", ["missing/plan.json", "file/plan.json", "folder", "x" * 300])
def test_an_unwritable_path_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=name):
        check_writable(tmp_path / name)


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "sparse.json"
    path.touch()
    os.truncate(path, MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,073,741,824"):
        read_bytes(path)


@pytest.mark.parametrize(
    "data",
    [
        *(
            "{é}".encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + "{é}".encode("utf-16-be"),
    ],
)
def test_unicode_is_recognised(data):
    assert data.decode(unicode_encoding(data)) == "{é}"
