import bz2
import gzip
import io
import lzma
import tracemalloc
from types import SimpleNamespace

import pytest

from fedkcore.graphs import Change, InputError, ReadOptions, limits, load_graph, read_updates
from fedkcore.graphs.files import source
from fedkcore.protocol import limits as protocol_limits
from tests.graphs.shapes import notes, shape

TEXT = "source,target\nJos\u00e9,Zo\u00eb\nZo\u00eb,Al\n"
SHAPE = "Al-Zo\u00eb,Jos\u00e9-Zo\u00eb"
RUSSIAN = "\u0418\u0432\u0430\u043d"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, end):
    assert shape(read(TEXT.replace("\n", end).encode(encoding))) == SHAPE


def test_a_guessed_code_page_is_reported(read):
    assert "read as Windows-1252; line 2 has 'Jos\u00e9" in notes(read(TEXT.encode("cp1252")))


@pytest.mark.parametrize(
    ("name", "encoding"), [(RUSSIAN, "cp1251"), ("\u5317\u4eac", "gbk"), ("\u8868\u793a", "cp932")]
)
def test_other_code_pages_must_be_named(read, name, encoding):
    content = f"a,b\nb,{name}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read(content)
    assert shape(read(content, encoding=encoding)) == f"a-b,b-{name}"


def test_a_utf8_table_goes_with_a_graph_in_a_code_page(read):
    graph = read(f"a {RUSSIAN}\n".encode("cp1251"), table=f"{RUSSIAN},x\n", encoding="cp1251")
    assert graph.labels == {"a": "unlabelled", RUSSIAN: "x"}


def test_xml_declares_its_own_encoding(read):
    content = '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="{}"/></graph>'
    assert shape(read((content.format(RUSSIAN) + "</graphml>").encode("koi8-r"))) == RUSSIAN


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_told_by_content(read, compress):
    packed = compress(TEXT.encode())
    assert shape(read(packed)) == SHAPE
    with pytest.raises(InputError, match="damaged or cut short"):
        read(packed[:-9])


def test_the_extension_before_gz_counts(read):
    assert shape(read(gzip.compress(b"a pp b c\n"), "G.SIF.gz")) == "a-b,a-c"


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    assert shape(load_graph("-")) == SHAPE
    with pytest.raises(InputError, match="both be standard input"):
        load_graph("-", ReadOptions(labels="-"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (b"a b\nb c\0d\n", "line 2: has a NUL"),
        (TEXT.encode() + b"Ren\xe9,Al\n", "line 4: not valid UTF-8"),
        (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_paths_and_encodings_that_do_not_exist(read, tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        load_graph(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot be read"):
        load_graph(tmp_path / ("x" * 300))
    with pytest.raises(InputError, match="unknown encoding 'zip'"):
        read(TEXT, encoding="zip")


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="line 2: longer than the limit"):
        read("a b\n" + "c" * (limits.MAX_LINE_LENGTH + 1))
    monkeypatch.setattr(limits, "MAX_VERTICES", 3)
    with pytest.raises(InputError, match="line 2: more than the limit of 3 vertices"):
        read("1 2\n3 4\n")
    monkeypatch.setattr(limits, "MAX_COMMENT_LINES", 2)
    with pytest.raises(InputError, match="line 4: more than the limit of 2 comment lines"):
        read("1 2\n#\n#\n#\n")
    monkeypatch.setattr(limits, "MAX_LINES", 300)
    with pytest.raises(InputError, match="limit of 300 lines"):
        read("1 2\n" * 302)
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for content in (b"1 2\n" * 251, gzip.compress(b"1 2\n" * 251)):
        with pytest.raises(InputError, match="larger than the limit"):
            read(content)


def test_only_a_table_may_pass_the_limit_for_documents(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DOCUMENT_BYTES", 100)
    assert shape(read("1 2\n" * 100)) == "1-2"
    with pytest.raises(InputError, match="only a table"):
        read("graph [ node [ id 1 ] ]" + "\n" * 100)


@pytest.mark.parametrize(
    ("piece", "message"),
    [(b"1 2\n", "lines"), (b"\r", "lines"), (b"\0", "NUL"), (b"a", "larger"), (b"\xff", "UTF")],
)
def test_endless_input_is_refused(monkeypatch, piece, message):
    class Endless(io.RawIOBase):
        def read(self, size):
            return piece * (size // len(piece))

    monkeypatch.setattr(limits, "MAX_LINES", 100_000)
    monkeypatch.setattr(limits, "MAX_DOCUMENT_BYTES", 3_000_000)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=Endless()))
    with pytest.raises(InputError, match=message):
        load_graph("-")


@pytest.mark.parametrize("size", [1, 2, 3, 7])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_chunk_may_end_anywhere(read, monkeypatch, size, encoding):
    monkeypatch.setattr(source, "_CHUNK", size)
    content = (TEXT + 'Al,"B\nB"\n').replace("\n", "\r\n")
    with pytest.raises(InputError, match=r"line 4: .* has a line break"):
        read(content.encode(encoding))
    assert shape(read(TEXT.replace("\n", "\r\r\n").encode(encoding))) == SHAPE
    with pytest.raises(InputError, match="line 2: not valid UTF-8"):
        read(f"a,b\nb,{RUSSIAN}\n".encode("cp1251"))


def test_the_code_page_is_told_by_the_whole_file(read):
    rows = b"a,b\n" * 30_000
    assert "Zo\u00eb" in read(rows + b"a,Zo\xeb\n").labels
    for mixed in (b"a,Zo\xc3\xab\n" + rows + b"a,Zo\xeb\n", b"a,Zo\xeb\n" + rows + b"a,Zo\xc3\xab"):
        with pytest.raises(InputError, match="not valid UTF-8"):
            read(mixed)


def test_memory_follows_the_edges_and_not_the_file(write):
    def peak(rows):
        lines = (f"T{n},a{n % 70},a{n % 50},9.5,{'memo ' * 20}\n" for n in range(rows))
        path = write("txn,payer,payee,amount,memo\n" + "".join(lines))
        tracemalloc.start()
        try:
            load_graph(path, ReadOptions(source_column="payer", target_column="payee"))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(25_000) < 1.5 * peak(2_500)


def test_the_limits_are_the_protocols():
    assert limits.MAX_LABELS == protocol_limits.MAX_LABELS
    assert limits.MAX_NAME_LENGTH == protocol_limits.MAX_NAME_LENGTH


def test_line_numbers_hold_in_a_long_file(read):
    with pytest.raises(InputError, match="line 40001: "):
        read("1 2\n" * 40_000 + "3\n")


def test_updates_come_in_batches(write):
    content = '\r\n# first\r\n+ a "Bo Li"\r\n-\ta\t#c\r\n \r\n\r\n+ 01 1'.encode("utf-16")
    assert read_updates(write(content)) == [
        [Change(True, "a", "Bo Li", 3), Change(False, "a", "#c", 4)],
        [Change(True, "01", "1", 7)],
    ]


@pytest.mark.parametrize("line", ["a b", "+ a", "+ a b c", "* a b", '+ a "b', "+ a a", '+ "" a'])
def test_a_malformed_update_names_its_line(write, line):
    with pytest.raises(InputError, match="line 2: "):
        read_updates(write(f"+ a b\n{line}\n"))
