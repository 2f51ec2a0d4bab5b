"""The `%%flow` magic, and how results show in a notebook."""

import pytest
from IPython.core.interactiveshell import InteractiveShell

import flowdsl

ROAD = "arc s -> z capacity=2 transit=1\nsource s; sink z\nplan = max_flow T=3"


@pytest.fixture
def shell(folder, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(folder))
    made = InteractiveShell.instance()
    made.run_cell("%load_ext flowdsl").raise_error()
    yield made
    made.restore_sys_module_state()
    InteractiveShell.clear_instance()


def test_cells_make_one_model(shell):
    def value_after(cell, cell_id=None):
        shell.run_cell(cell, cell_id=cell_id).raise_error()
        return shell.user_ns["plan"].value

    ferry = "arc ferry: s -> z capacity={} transit=3\nplan = max_flow T=3"
    assert value_after(f"%%flow\n{ROAD}", "first") == 6
    assert value_after(f"%%flow\n{ROAD.replace('=2', '=3')}", "first") == 9
    assert value_after(f"%%flow boats\n{ferry.format(1)}", "second") == 10
    assert value_after(f"%%flow boats\n{ferry.format(2)}", "third") == 11
    assert not shell.run_cell("%%flow\narc s -> z capacty=1").success
    assert isinstance(shell.user_ns["flow_session"], flowdsl.Session)
    assert shell.user_ns["flow_session"].query("max_flow T=3").value == 11
    assert value_after(f"%%flow --reset\n{ROAD}") == 6
    assert value_after(f"%%flow\n{ROAD.replace('=2', '=4')}") == 12  # A terminal's cell replaces its namesake.


def test_a_run_and_a_result_show_with_their_curve(session):
    run = session.run(ROAD)
    for shown in (run, run["plan"]):
        assert "plan" in shown._repr_html_() and "<svg" in shown._repr_html_()
