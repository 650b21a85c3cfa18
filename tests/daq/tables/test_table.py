import pytest

from daq.results.provenance import Provenance
from daq.tables import DataTable
from processing.errors import InputError
from processing.messages import msg
from processing.series import Series
from tests.daq.tables.helpers import read, refusal, said, table, values

CIRCUIT = "№,U (В),u (mV),Ток (мА),1 (counts),T (C)\n1,1.5,7.1,2.5,40,20.5\n2,1.6,7.2,2.6,30,20.4\n"


@pytest.mark.parametrize(
    ("selector", "position"),
    [("U", 2), ("u", 3), ("U (V)", 2), ("u, В", 2), ("ТОК", 4), ("ток [mA]", 4), ("1", 5), (1, 1)],
)
def test_a_column_is_found_by_name_before_position(selector, position):
    assert table(CIRCUIT).column(selector).position == position


def test_units_are_international_or_kept_as_written():
    assert [c.unit for c in table(CIRCUIT).columns] == ["", "V", "mV", "mA", "counts", "°C"]


def test_a_miss_lists_the_columns():
    assert "Did you mean “Ток (mA)”? The choices are: “№”, “U (V)”, “u (mV)”" in refusal(
        CIRCUIT, "Ток (A)"
    )
    assert "There is no column “7”" in refusal(CIRCUIT, "7")
    assert "positions 1, 2" in refusal("U,U\n1.5,1.6\n", "U")


def test_several_data_columns_need_a_choice():
    assert "“Ток (mA)”, “1 (counts)”, “T (°C)”. Choose one with" in refusal(CIRCUIT)


def test_paired_columns_keep_only_complete_rows():
    text = "U,I,T\n1.1,2.1,\n,2.2,5\n1.3,OVLD,5\n1.4,2.4,5\n1.5,,5\n"
    (u, i), warnings = table(text).paired(["U", "I"])
    assert (values(u), values(i)) == ([1.1, 1.4], [2.1, 2.4])
    assert u.numbers.tolist() == i.numbers.tolist() == [2, 5]
    assert "has no valid reading there: 3, 4, 6." in said(warnings)


def test_columns_with_no_row_in_common_are_refused():
    with pytest.raises(InputError, match="No row has a reading in each of: U, I"):
        table("U,I\n1.1,\n,2.2\n").paired()


def test_a_long_list_of_rows_is_cut():
    assert "11… (500 in all)" in read("E\n" + "OVLD\n" * 500 + "1.5\n")[1]


def test_the_preview_shows_cells_as_written():
    assert table("Title\nn;E\n1;1,50\n2;OVLD\n3;1,7\n").preview(2) == {
        3: ("1", "1,50"),
        4: ("2", "OVLD"),
    }


def test_a_table_can_be_made_of_ready_series():
    series = [Series.of([1.5, 1.6, 1.7], "U", "V"), Series.of([2.5, 2.6], "I", "A")]
    provenance = Provenance(source="a.run", simulated=True)
    made = DataTable.from_series(series, provenance, series_warnings={"I": [msg("Fault")]})
    assert (made.name, made.provenance.simulated) == ("a.run", True)
    assert made.series("u") == (series[0], ())
    (u, _), warnings = made.paired()
    assert (values(u), str(warnings[0])) == ([1.5, 1.6], "Fault")
    assert made.preview() == {1: ("1.5", "2.5"), 2: ("1.6", "2.6"), 3: ("1.7", "")}


EXPORT = """time,channel,value,unit,status,sweep,simulated
2025-04-02T09:15:00+03:00,U,,V,overload,1,yes
2025-04-02T09:15:00+03:00,I,2.1,mA,ok,1,yes
2025-04-02T09:15:01+03:00,U,1.2,V,ok,2,yes
2025-04-02T09:15:01+03:00,I,2.2,mA,ok,2,yes
2025-04-02T09:15:02+03:00,I,2.3,mA,ok,3,yes
2025-04-02T09:15:03+03:00,U,1.4,V,ok,4,yes
2025-04-02T09:15:03+03:00,I,2.4,mA,ok,4,yes
2025-04-02T09:15:04+03:00,U,7.7,V,unsettled,5,yes
"""


def test_an_exported_run_has_a_column_a_channel_paired_by_sweep():
    exported = table(EXPORT)
    assert [column.heading for column in exported.columns] == ["U (V)", "I (mA)"]
    assert exported.provenance.simulated
    assert read(EXPORT, "I") == ([2.1, 2.2, 2.3, 2.4], "")
    (u, i), warnings = exported.paired()
    assert (values(u), values(i)) == ([1.2, 1.4], [2.2, 2.4])
    assert "U: readings whose status is not “ok” were left out. Rows: 2, 9." in said(warnings)


def test_an_export_keeps_the_operators_exclusions():
    text = EXPORT.replace("simulated", "simulated,excluded").replace("3,yes", "3,yes,door opened")
    assert table(text).series("I").series.excluded == {3: "door opened"}
    assert table(text).series("U").series.excluded == {}


def test_an_export_needs_only_its_first_five_columns():
    text = "\n".join(",".join(line.split(",")[:5]) for line in EXPORT.splitlines())
    assert read(text, "U")[0] == [1.2, 1.4]
    assert not table(text).provenance.simulated
