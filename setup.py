"""Hand the requirements, extras, entry points and keywords in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import setup
from setuptools.command.sdist import sdist


class SdistWithSettings(sdist):
    """An sdist that carries settings.ini, without which this file cannot run."""

    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, [*files, "settings.ini"])


settings = ConfigParser()
settings.read_string(Path(__file__).with_name("settings.ini").read_text(encoding="utf-8"))
package = settings["package"]

setup(
    install_requires=package["requirements"].split(),
    extras_require={name: needs.split() for name, needs in settings["extras"].items()},
    entry_points={group: package[group].split() for group in ("console_scripts", "pytest11")},
    keywords=package["keywords"].split(),
    cmdclass={"sdist": SdistWithSettings},
)
