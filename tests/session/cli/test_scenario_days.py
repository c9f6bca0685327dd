from bzxsim.session.cli import main

from ..days import HEAD, cross, scripted


def test_report_and_explain_run_a_scenario_and_leave_only_the_page(tmp_path, capsys):
    day = tmp_path / "day.toml"
    day.write_text(scripted(*cross("09:00:00", 1, 500, 25.01, "tif = 'open'")))
    assert (main(["report", str(day)]), main(["explain", str(day), "auction", "open"])) == (0, 0)
    assert "25.01" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day.html", "day.toml"]


def test_a_day_that_a_strategy_ends_is_reported_as_far_as_it_got(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("async def fail(port):\n    await port.sleep_until('10:00')\n    1 / 0")
    (tmp_path / "day.toml").write_text(f'{HEAD}\nfeeds = [{{ kind = "python", function = "mine.py:fail" }}]')
    assert main(["report", str(tmp_path / "day.toml")]) == 0
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert (tmp_path / "day.html").exists()
