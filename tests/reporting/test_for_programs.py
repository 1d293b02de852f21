"""What a program takes from a result: its draws as a table, and its figures on the program's own axes."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import estimation
from estimation.cli import console
from estimation.reporting.contents import charts_of
from estimation.reporting.figures import WIDTH, rendered


def test_the_draws_have_a_row_each(albacore_assessment):
    frame, msy = albacore_assessment.frame("draws"), albacore_assessment.draws["msy"]
    assert len(frame) == msy.size and "biomass_by_year" not in frame
    assert np.array_equal(frame.pivot(index="chain", columns="draw", values="msy"), msy)
    with pytest.raises(estimation.InputError, match="no table"):
        estimation.examples().frame("draws")


def test_a_figure_is_drawn_on_the_user_s_axes_in_their_style(albacore_assessment):
    with matplotlib.rc_context({"font.size": 17}):
        figure = Figure()
        left, right = figure.subplots(1, 2)
        assert albacore_assessment.figure("kobe", ax=right) is figure
    (own,) = albacore_assessment.figure("kobe").axes
    assert not left.lines and right.xaxis.label.get_size() == 17 != own.xaxis.label.get_size()
    assert np.array_equal(right.lines[1].get_xydata(), own.lines[1].get_xydata())


def test_several_panels_share_one_subplot_or_have_one_each(albacore_assessment):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    edge = right.get_position().x0
    albacore_assessment.figure("projections", ax=right)
    drawn = [axes for axes in figure.axes if axes.lines]
    assert len(drawn) == 2 and left not in drawn and all(axes.get_position().x0 >= edge for axes in drawn)
    pair = Figure().subplots(2)
    albacore_assessment.figure("projections", ax=pair)
    assert all(axes.lines for axes in pair)
    with pytest.raises(estimation.InputError, match="2 panels"):
        albacore_assessment.figure("projections", ax=Figure().subplots(3))


def test_long_work_shows_its_progress_where_the_output_is_redirected(capsys, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(console.time, "monotonic", lambda: now[0])
    listener = console.Console()
    for done in range(1, 11):
        now[0] = 3.0 * done
        listener.advance("Closed loop", done, 10)
    assert capsys.readouterr().err == "Closed loop: 40% done\nClosed loop: 80% done\n"


def test_a_png_figure_states_its_resolution(albacore_fit):
    files, _ = rendered(charts_of(albacore_fit)["status"], simulated=False)
    image = Image.open(io.BytesIO(files["png"]))
    assert image.info["dpi"] == pytest.approx((200, 200), abs=0.01)
    assert image.width == round(200 * WIDTH)
