import pytest

from fedkcore.graphs import InputError, ReadOptions, read_labels
from tests.graphs.shapes import notes

EDGES = "1 2\n2 3\n"
LABELS = {"1": "red", "2": "red", "3": "sky blue"}
TABLES = {
    "bare": "1,red\n2,red\n3,sky blue\n",
    "spaces": "1 red\n2 red\n3 sky blue\n",
    "spaces and a header": "node colour\n1 red\n2 red\n3 sky blue\n",
    "quoted": '1 "red"\n2 "red"\n3 "sky blue"\n',
    "header": "id\tcolour\n1\tred\n2\tred\n3\tsky blue\n",
    "unknown header": "Mitglied;Farbe\n1;red\n2;red\n3;sky blue\n",
    "title": "Colours, 2024;\n;\nid;colour\n1;red\n2;red\n3;sky blue\n",
    "reversed": "colour,id\nred,1\nred,2\nsky blue,3\n",
    "index before the ids": ",id,colour\n0,1,red\n1,2,red\n2,3,sky blue\n",
    "index of ids": ",colour\n1,red\n2,red\n3,sky blue\n",
    "empty column": "Id,Label,timeset\n1,red,\n2,red,\n3,sky blue,\n",
    "agreeing repeats": "1,red\n1,red\n2,\n2,red\n3,sky blue\n3,\n",
    "line break": '1,red\n2,red\n3,"sky\nblue"\n',
    "utf-16": "1\tred\r\n2\tred\r\n3\tsky blue\r\n".encode("utf-16"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables(read, write, kind):
    assert read(EDGES, table=TABLES[kind]).labels == LABELS
    assert read_labels(write(TABLES[kind])) == LABELS


def test_columns_go_by_name_or_number(read):
    table = "name,age,id,colour\nAnn,30,1,red\nBo,31,2,red\nCy,32,3,sky blue\n"
    assert read(EDGES, table=table, id_column="ID", label_column="colour").labels == LABELS
    assert read(EDGES, table=table, id_column="3", label_column="4").labels == LABELS
    assert read(EDGES, table="# " + table, id_column="id", label_column="colour").labels == LABELS
    with pytest.raises(InputError, match=r"column 'id' matches more, so try --id-column"):
        read(EDGES, table=table)
    with pytest.raises(InputError, match="--label-column one of 'name', 'age', 'colour'"):
        read(EDGES, table=table, id_column="id")


def test_missing_labels_and_extra_vertices_are_reported(read):
    graph = read(EDGES, table="1,a\n2,\n9,b\n")
    assert graph.labels == {"1": "a", "2": "unlabelled", "3": "unlabelled", "9": "b"}
    assert "added 1 vertex with no edges, such as '9'" in notes(graph)
    assert "no label for 2 vertices, such as '2'" in notes(graph)


def test_an_owner_labels_only_its_own_vertices(read):
    edges = "".join(f"mine theirs{n}\n" for n in range(50))
    assert read(edges, table="id,label\nmine,a\n").labels["mine"] == "a"
    mostly_isolated = "mine,a\nidle1,a\nidle2,b\n"
    with pytest.raises(InputError, match="even --id-column 1"):
        read(edges, table=mostly_isolated)
    assert read(edges, table=mostly_isolated, id_column="1").labels["idle2"] == "b"


def test_a_table_may_go_by_the_names_in_a_renumbered_file(read):
    gml = 'graph [ node [ id 0 label "1" ] node [ id 1 label "2" ] node [ id 2 label "3" ] ]'
    by_name, by_id = read(gml, table="1,a\n2,b\n3,c\n"), read(gml, table="0,a\n1,b\n2,c\n")
    assert by_name.labels == by_id.labels == {"0": "a", "1": "b", "2": "c"}
    assert "to the names of the vertices" in notes(by_name)
    assert "fits both" in notes(read(gml, table="1,a\n2,b\n"))


def test_whole_numbers_lose_their_point_and_labels_sort_naturally(read):
    assert read(EDGES, table="1,10.0\n2,2.0\n3,2.5\n").label_list == ("2", "2.5", "10")
    assert read(EDGES, table="1,1.0\n2,01\n3,beta\n").label_list == ("01", "1.0", "beta")


def test_a_first_row_that_may_be_a_header_is_asked_about(read):
    edges, table = "Ann Bo\nBo Cy\n", "Wer,Was\nAnn,x\nBo,y\nCy,x\n"
    with pytest.raises(InputError, match=r"line 1: .*--label-header or --no-label-header"):
        read(edges, table=table)
    assert "Wer" not in read(edges, table=table, label_header=True).labels
    assert read(edges, table=table, label_header=False).labels["Wer"] == "Was"


def test_a_label_that_is_also_a_column_name_does_not_make_a_header(write):
    with pytest.raises(InputError, match="--no-label-header"):
        read_labels(write("Ann,customer\nBo,clerk\n"))


def test_a_vertex_named_like_a_column_keeps_its_label(read):
    assert read("id 2\n2 id\n", table="id,label\n2,x\n").labels == {"id": "label", "2": "x"}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("1,a\n2,a\n1,b\n", {}, "line 3: '1' has the label 'b' here and 'a' on line 1"),
        ("01,a\n02,a\n3,b\n", {}, "only 1 of 3 ids.*--id-kind number"),
        ("x,a\ny,a\n", {"id_column": "1"}, "0 of 2 ids"),
        ("1 5 6\n2 5\n", {}, "--label-column one of '2', '3'"),
        ("a\nb\na\n", {}, "needs two columns"),
        ("id,label\n", {}, "no rows"),
        ("id,label\n1,\n", {}, "column 'label' is empty"),
        ("id,label\n1,a\n2,b, c\n", {}, "line 3: 3 cells"),
        ("id,label\n1,a\n,b\n", {}, "line 3: a vertex id is empty"),
        ("id,label\n1,a\n2,a\nTotal,2\n", {}, "line 4: 'Total' is a footer"),
        ("id,label\n1,a\n", {"label_column": "team"}, "no column 'team'.*'id', 'label'"),
        ("id,x,x\n1,a,b\n", {"label_column": "x"}, "2 columns are named 'x'"),
        ("1," + "x" * 257, {}, "line 1: the label .* longer than 256"),
        ("p,q\n1,\n", {"id_column": "p+q"}, "no row has a whole id"),
        (None, {"id_column": "id"}, "needs --labels"),
        (None, {"label_column": "team"}, "give a table with --labels"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(read, table, options, message):
    with pytest.raises(InputError, match=message):
        read(EDGES, table=table, **options)


def test_the_number_of_labels_is_limited(write):
    def table(size):
        return write("".join(f"{n},{n}\n" for n in range(size)))

    assert len(read_labels(table(1024), ReadOptions())) == 1024
    with pytest.raises(InputError, match="1,025 different labels"):
        read_labels(table(1025), ReadOptions())
