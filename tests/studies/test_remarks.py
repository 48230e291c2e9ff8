from harness.studies.comparison import remarks
from harness.studies.records import Comparison, Reproduction


def remarks_on(count):
    rows = [
        Comparison(f"r{k}", "ok", {}, note=f"approximate; chose k={k}") for k in range(count)
    ] + [Comparison("last", "failed", {}, note="it broke; try again")]
    study = Reproduction("s", "", "", "", "", "d", False, True, rows, [], [], [], {})
    return [text for _, text in remarks(study)]


def test_a_flood_of_notes_hides_neither_a_common_caveat_nor_a_failure():
    assert "r7: chose k=7" in remarks_on(8)
    assert remarks_on(100) == [
        "r0, r1 and 98 more: approximate",
        "last: it broke; try again",
        "Rows have notes of their own in reproduction.csv.",
    ]
