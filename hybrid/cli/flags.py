"""The command line's parser and help, which follow from the declarations in `hybrid.settings`."""

from argparse import SUPPRESS, Action, ArgumentError, ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

from hybrid.cli.statuses import BAD_INPUT
from hybrid.settings.commands import COMMANDS, Command
from hybrid.settings.declaration import Setting, flag_of
from hybrid.settings.file_types import Patterns
from hybrid.settings.types import Switch
from hybrid.version import version


class Typed(NamedTuple):
    """What a command line says."""

    command: str
    settings: dict[str, Any]
    """Only those that were given, by their Python names."""
    warnings: list[str]


def parse(argv: Sequence[str]) -> Typed:
    parser = ArgumentParser(
        prog="transferloc",
        description="Two-level facility location: facilities and transfer points, with proved optima.",
        epilog="Start with 'transferloc demo'. 'transferloc COMMAND --help' lists a command's usual options.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    typed = Typed(argv[0] if argv else "", {}, [])
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=command.purpose, add_help=False)
        if name == typed.command:
            _add_command(subparser, command, typed, shows_all="--help-all" in argv)
    if not argv:
        parser.exit(BAD_INPUT, parser.format_help())
    parser.parse_args(argv)
    return typed


def _add_command(parser: ArgumentParser, command: Command, typed: Typed, shows_all: bool) -> None:
    parser.usage = f"%(prog)s {command.usage}"
    parser.description = f"{command.purpose[0].upper()}{command.purpose[1:]}."
    parser.epilog = command.epilog
    if command.input is not None:
        count = "*" if isinstance(command.input.type, Patterns) else "?"
        _add(parser, ["input"], command.input, typed, nargs=count, metavar="INPUT", help=command.input.help)
    if shows_all:
        for group in command.groups:
            section = parser.add_argument_group(group.title, group.remark)
            for setting in group.settings:
                _add_flag(section, setting, typed, is_shown=True)
    else:
        usual = command.usual.split()
        by_key = {setting.key: setting for group in command.groups for setting in group.settings}
        for key in dict.fromkeys([*usual, *by_key]):
            _add_flag(parser, by_key[key], typed, is_shown=key in usual)
    parser.add_argument("-h", "--help", action="help", help="show the usual options and exit")
    parser.add_argument("--help-all", action="help", help="show every option and exit")


def _add_flag(section: Any, setting: Setting, typed: Typed, is_shown: bool) -> None:
    help = setting.help.replace("%", "%%") if is_shown else SUPPRESS
    shape = {"nargs": 0} if isinstance(setting.type, Switch) else {"metavar": setting.type.metavar}
    _add(section, [flag_of(key) for key in setting.keys], setting, typed, help=help, **shape)


def _add(section: Any, names: list[str], setting: Setting, typed: Typed, **details: Any) -> None:
    section.add_argument(*names, action=_Set, default=SUPPRESS, setting=setting, typed=typed, **details)


class _Set(Action):
    """Puts a flag's value in `typed`. A repeated flag never loses what it said before without a word."""

    def __init__(self, *arguments: Any, setting: Setting, typed: Typed, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.setting = setting
        self.typed = typed

    def __call__(self, _: ArgumentParser, __: Namespace, texts: Any, flag: str | None = None) -> None:
        if isinstance(self.setting.type, Switch):
            self._take(flag != flag_of(self.setting.opposite), "")
            return
        for text in texts if isinstance(texts, list) else [texts]:
            try:
                self._take(self.setting.type.parsed(text), text)
            except (ValueError, OverflowError):
                raise ArgumentError(self, f"expected {self.setting.type.expected}, not {text!r}") from None

    def _take(self, value: Any, text: str) -> None:
        setting = self.setting
        settings = self.typed.settings
        if setting.name not in settings:
            settings[setting.name] = value
            return
        if setting.type.loses(settings[setting.name], value):
            if setting.type.must_not_conflict:
                raise ArgumentError(self, "it is given twice, with different values; give it once")
            self.typed.warnings.append(f"{setting.flag} is given again, and {text!r} overrules what it said")
        settings[setting.name] = setting.type.joined(settings[setting.name], value)


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        print(f"transferloc {version()}")
        parser.exit()
