from tests.ui.report.reading import Content


def test_a_certificate_rounds_u_up_on_request_and_never_the_deviation(cli, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("t (°C),R (Ω)\n0,100.0399\n", encoding="utf-8")  # 0.102 °C high
    for flags, row in (((), "0.10 0.20"), (("--round-up",), "0.10 0.21")):
        options = ("--sensor", "Pt100", "--reference-uncertainty", "0.202", *flags)
        report = tmp_path / f"{len(flags)}.html"
        assert cli("calibrate", table, *options, "--report", report).status == 0
        assert f"100.040 {row}" in Content(report)
