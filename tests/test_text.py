import pytest

from tracker.errors import SaddletrackError
from tracker.text import read_text

TEXTS = ["time,bone,direction,degrees\n2.4,spine,away,30°\n", 'name = "caméra"\n', "fx: 1500", "1,2;3|" * 500]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", TEXTS, ids=["hints", "name", "short", "numbers"])
def test_text_comes_back_as_it_was_written(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "file", "file") == text


@pytest.mark.parametrize(("title", "encoding"), [("Ходьба", "cp1251"), ("歩行、一回目", "cp932"), ("Été", "mac_roman")])
def test_a_title_in_another_code_page_leaves_the_table_whole(tmp_path, title, encoding):
    table = "\ntime,bone,direction\n2.4,spine,away\n"
    (tmp_path / "file").write_bytes((title + table).encode(encoding))
    assert read_text(tmp_path / "file", "file").endswith(table)


def test_a_binary_file_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(b"\0\0\0\x18ftypmp42" + bytes(range(256)))
    with pytest.raises(SaddletrackError, match="not a text file"):
        read_text(tmp_path / "file", "file")
