"""What was released keeps working, and each option is the same on the command line and in Python."""

import argparse
import inspect
from dataclasses import dataclass
from pathlib import Path

import interface
import pytest

import tracker
from tracker.cli.options import add_options
from tracker.options import OptionGroup, option
from tracker.settings import Settings


def test_the_released_names_parameters_commands_and_flags_are_all_there():
    released = (Path(__file__).parent / "released_interface.txt").read_text().splitlines()
    assert "tracker.track_pose(video) at 0" in released
    present = set(interface.facts())
    assert [fact for fact in released if fact not in present] == []


@pytest.mark.parametrize(("command", "function"), [("pose", "track_pose"), ("lift", "lift")])
def test_a_command_and_its_function_have_the_same_options_and_defaults(command, function):
    actions = interface.commands()[command]._actions
    flags = {action.dest: action.default for action in actions if action.dest not in ("help", "verbose")}
    parameters = inspect.signature(getattr(tracker, function)).parameters.values()
    keywords = {one.name: None if one.default is one.empty else one.default for one in parameters}
    assert keywords == flags | {"progress": None}
    assert keywords["seed"] == 0


def test_a_misspelt_keyword_or_one_that_needs_video_is_refused():
    with pytest.raises(TypeError, match="'hieght'"):
        tracker.track_pose("unused.mp4", hieght=1.8)
    with pytest.raises(TypeError, match="'cues'"):
        tracker.lift("unused.json", size=(64, 64), fps=30, cues=["edges"])


def test_one_declaration_gives_the_flag_the_conversion_and_the_check():
    @dataclass(frozen=True)
    class Toy(OptionGroup):
        step_count: int = option(3, "100% a toy", parse=int, within=("the steps", 1, 9))
        file: Path | None = option(None, "a file", convert=Path)
        shadows: bool = option(True, "draw shadows")

    parser = argparse.ArgumentParser()
    add_options(parser, Toy)
    assert "100% a toy (default: 3)" in parser.format_help()
    assert Toy.pick(vars(parser.parse_args([]))) == Toy(3, None, True)
    parsed = parser.parse_args(["--step-count", "5", "--file", "a", "--no-shadows"])
    assert Toy.pick(vars(parsed)) == Toy(5, Path("a"), False)
    with pytest.raises(tracker.SaddletrackError, match="the steps must be from 1 to 9, not 10"):
        Toy(10)


@pytest.mark.parametrize("switch", ["learned_prior", "smoother"])
def test_the_switches_for_ablations_reach_the_settings_but_are_not_public(switch):
    assert getattr(Settings.pick({switch: False}), switch) is False
    with pytest.raises(TypeError, match=switch):
        tracker.track_pose("clip.mp4", **{switch: False})
