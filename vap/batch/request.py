"""From what a user asks for to the targets of a run. Mistakes are found here, before any work."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from vap.archive.clocked import on_utc
from vap.archive.definition import Definition, load_product
from vap.archive.names import Station, data_root
from vap.batch.inputs import ArchiveInputs, LooseInputs
from vap.batch.loose import by_station, survey_files
from vap.batch.plan import Target
from vap.batch.runners.workers import Runner
from vap.dates import ONE_DAY, days_between, today
from vap.errors import UsageError, VapError
from vap.settings.layers import Settings, find_settings_file


@dataclass(frozen=True)
class Request:
    """The flags that say what to work on; see docs/reference/commands.md."""

    product: str
    files: Sequence[Path] = ()
    site: str | None = None
    facility: str | None = None
    begin: date | None = None
    end: date | None = None
    lookback: int = 7
    data_in: Path | None = None
    data_out: Path | None = None
    output: Path | None = None
    config: Path | None = None
    overrides: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.end and not self.begin:
            raise UsageError("-e needs -b")
        if self.begin and self.end and self.end <= self.begin:
            raise UsageError(
                f"the end ({self.end}) must be after the begin ({self.begin}), since the end day is"
                " not run; for one day, leave -e out"
            )

    @property
    def definition(self) -> Definition:
        return load_product(self.product)

    @property
    def is_catch_up(self) -> bool:
        return not (self.files or self.begin)

    def days(self) -> list[date]:
        if self.begin:
            return list(days_between(self.begin, self.end or self.begin + ONE_DAY))
        end = today() + ONE_DAY
        return list(days_between(end - timedelta(days=self.lookback), end))

    def settings(self, site: str | None, facility: str | None) -> Settings:
        file = self.config or find_settings_file(self.product, site, facility)
        return Settings(self.product, self.definition.rules, file, self.overrides)

    def archive(self) -> tuple[Station, Path]:
        """The station, and the root of the input archive."""
        if not (self.site and self.facility):
            raise UsageError("give -s SITE and -f FACILITY to work on an archive, or give files")
        station = Station(self.site, self.facility)
        if (root := data_root(self.data_in, "IN")) is None:
            raise UsageError(
                "no input archive: give --data-in, or set DATASTREAM_DATA or DATA_HOME"
            )
        if not root.is_dir():
            raise UsageError(f"{root}: the input archive is not a folder")
        return station, root

    def targets(self, runner: Runner) -> list[Target]:
        """One for an archive; for loose files, one for each station that they are from."""
        settings = self.settings(self.site, self.facility)
        if self.files:
            return self._loose_targets(runner)
        station, root = self.archive()
        if (folder := self._folder(station)) is None:
            raise UsageError("no place for output: give --data-out or -o, or set DATASTREAM_DATA")
        days = self.days()
        main = self.definition.inputs[self.definition.primary]
        if not (main.classes or any(all(map(settings.on(d).get, main.settings)) for d in days)):
            keys = " ".join(f"--set {key}=..." for key in main.settings)
            raise UsageError(f"on an archive, {self.product} needs its input named: {keys}")
        inputs = ArchiveInputs(self.definition, station, settings, root, days)
        return [Target(self.definition, station, settings, inputs, folder, days)]

    def _loose_targets(self, runner: Runner) -> list[Target]:
        definition = self.definition
        surveys, errors = survey_files(definition, self.files, runner)
        groups = by_station(definition, surveys, self.site, self.facility)
        if not groups:
            cause = f"; {errors[0]}" if len(errors) == 1 else ""
            raise VapError(f"none of the files is input that {self.product} can read{cause}")
        wanted, targets = set(self.days()), []
        for station, group in sorted(groups.items()):
            settings = self.settings(station.site, station.facility)
            kind, clock = definition.inputs[definition.primary].kind, settings.clock()
            timed = {p: on_utc(s, clock) if s.kind == kind else s for p, s in group.items()}
            inputs = LooseInputs(definition, timed, errors)
            if days := [day for day in inputs.days() if day in wanted or not self.begin]:
                folder = self._folder(station) or Path.cwd()
                targets.append(Target(definition, station, settings, inputs, folder, days))
        if not targets:
            raise VapError("the files hold nothing within the dates given")
        return targets

    def _folder(self, station: Station) -> Path | None:
        if self.output:
            return self.output.absolute()
        root = data_root(self.data_out, "OUT")
        return root and station.folder(root.absolute(), station.datastream(self.definition.output))
