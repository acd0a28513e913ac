from pathlib import Path

import pytest

import hdps

WALK = """<PROJECT xmlns="urn:HDPS" xmlns:G="urn:GENERIC">
  <RUN STOP="4" SAVE_EVERY="1" RECORD="x" UNIT="day"/>
  <SCENARIO NAME="steep"><SET PATH="drift" IS="5"/></SCENARIO>
  <MODEL NAME="Walk" TYPE="GENERIC">
    <G:MODEL>
      <SET NAME="Side" OF="left, right"/>
      <PARAMETER NAME="drift" IS="1"/>
      <PARAMETER NAME="noise" IS="0"/>
      <PARAMETER NAME="weights" OVER="Side" IS="1"/>
      <PARAMETER NAME="label" IS="'plain'"/>
      <VARIABLE NAME="x" INITIAL="0" UNIT="m"/>
      <EVENT NAME="step" AT="1" EVERY="1"><ASSIGN NAME="x" IS="x + normal(drift, noise)"/></EVENT>
      <EVENT NAME="greet" AT="2"><LOG IS="label"/></EVENT>
    </G:MODEL>
  </MODEL>
</PROJECT>"""


@pytest.fixture
def project(tmp_path: Path) -> Path:
    (tmp_path / "walk.xml").write_text(WALK)
    return tmp_path / "walk.xml"


@pytest.fixture
def model(project: Path) -> hdps.Model:
    return hdps.load(project)


@pytest.fixture
def repository() -> Path:
    return Path(__file__).parents[3]
