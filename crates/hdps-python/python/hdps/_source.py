"""Where a model comes from, and how it travels to a machine that has none of its files."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from . import _native


@dataclass(frozen=True)
class Source:
    """All paths are absolute. For a project given as text, `path` is where it seems to be."""

    path: Path
    text: str | None
    types: list[tuple[str, str]]
    implementations: list[tuple[str, str]]
    search: list[Path]

    def load(self) -> _native.Model:
        return _native.Model(self.path, self.text, self.types, self.implementations, self.search)


@dataclass(frozen=True)
class Parcel:
    """An experiment with every file that it needs."""

    version: str
    source: Source
    name: str | None
    xml: str
    #: By their absolute paths on the sender's machine.
    files: dict[str, bytes]

    @staticmethod
    def pack(source: Source, name: str | None, xml: str, study: _native.Study) -> Parcel:
        files = {str(it.absolute()): it.read_bytes() for it in study.files()}
        if source.text is not None:
            files[str(source.path)] = source.text.encode()
        entries = os.environ.get("HDPS_PATH", "").split(os.pathsep)
        search = [Path(it).absolute() for it in entries if it] + source.search
        return Parcel(_native.VERSION, replace(source, text=None, search=search), name, xml, files)

    def unpack(self, folder: Path) -> _native.Study:
        """Lays the files out under a folder as they lay under the sender's root."""
        if self.version != _native.VERSION:
            raise RuntimeError(f"a worker has hdps {_native.VERSION}, the client {self.version}")

        def here(path: Path | str) -> Path:
            return folder.joinpath(*Path(os.path.normpath(path)).parts[1:])

        for path, content in self.files.items():
            here(path).parent.mkdir(parents=True, exist_ok=True)
            here(path).write_bytes(content)
        experiment = ElementTree.fromstring(self.xml)
        for element in experiment.iter():
            for name in {"FILE", "SCENARIOS"} & element.attrib.keys():
                whole = element.attrib[name]
                items = whole.split(", ") if name == "SCENARIOS" else [whole]
                element.set(name, ", ".join(str(here(i)) if i in self.files else i for i in items))
        search = [here(it) for it in self.source.search]
        model = replace(self.source, path=here(self.source.path), search=search).load()
        return _native.Study(model, self.name, ElementTree.tostring(experiment, "unicode"))
