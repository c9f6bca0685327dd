import pytest

from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run

from ..days import HEAD


@pytest.mark.parametrize("function", ["algos/mine.py:buy", "algos.mine:buy"])
async def test_paths_and_imports_start_at_the_first_of_the_folders_that_has_the_file(tmp_path, function):
    (tmp_path / "project/algos").mkdir(parents=True)
    (tmp_path / "project/sizes.py").write_text("LOT = 300")
    (tmp_path / "project/algos/mine.py").write_text(
        "from sizes import LOT\nasync def buy(port):\n    await port.buy('ABC', LOT, '25.00')"
    )
    text = f'{HEAD}\nfolders = ["gone", "../project"]\nfeeds = [{{ kind = "python", function = "{function}" }}]'
    assert (await run(Scenario.loads(text, folder=tmp_path / "elsewhere"))).messages == 1


def test_a_folder_is_text():
    with pytest.raises(BadInput, match=r"folders\[1\]: expected a folder in quotes, not 7"):
        Scenario.loads(f'{HEAD}\nfolders = [".", 7]')
