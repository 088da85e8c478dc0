"""`objagg show` and `objagg export`: a config's roadmap, before any search."""

from collections.abc import Sequence
from pathlib import Path

from objagg_cli.cli.commands.terminal import messages, showing_builds
from objagg_cli.drawing.style import check_picture_path, save, styled
from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.export import check_target, export
from objagg_cli.worlds.pictures import pictures_of


@styled()
def show_config(path: Path, assignments: Sequence[str], out: Path | None) -> None:
    """A sweep gets a picture for each of its values."""
    for config in read_configs(path, assignments):
        picture = out or Path(f"{config.settings.name}.png")
        check_picture_path(picture)
        if config.swept:
            picture = picture.with_stem(f"{picture.stem}_{config.folder_name}")
        with showing_builds():
            roadmap = config.build()
        if roadmap.positions is None:
            raise InputError(f"{path}: nothing says where the vertices are; add environment.positions")
        for note in roadmap.scene.notes:
            messages.print(note)
        save(pictures_of(config.resolved()).overview(roadmap), picture)
        print(picture)


def export_config(path: Path, assignments: Sequence[str], folder: Path, *, safety: bool) -> None:
    """A sweep gets a subfolder for each of its values."""
    configs = read_configs(path, assignments)
    for config in configs:
        check_target(folder / config.folder_name)
    for config in configs:
        with showing_builds():
            roadmap = config.build()
        export(roadmap, folder / config.folder_name, safety=safety)
        print(folder / config.folder_name)
