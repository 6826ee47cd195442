"""Runs the scripts of tests/readers in the programs that tests/readers/install.sh installed."""

import json
import os
import shutil
import subprocess
from pathlib import Path

_SCRIPTS = Path(__file__).with_name("readers")


def read(script, source, *arguments):
    """What a script found in the file `source`. A missing program is a failure, because these tests were asked for."""
    assert "SADDLETRACK_READERS" in os.environ, (
        "set SADDLETRACK_READERS to the folder given to tests/readers/install.sh"
    )
    folder, result = Path(os.environ["SADDLETRACK_READERS"]).resolve(), source.with_name(f"{source.name}.found.json")
    program = (
        "node" if script.endswith(".js") else folder / ("blender" if "blender" in script else "science") / "bin/python"
    )
    environment = os.environ | {"NODE_PATH": str(folder / "node_modules")}
    command = [program, _SCRIPTS / script, source, result, *arguments]
    done = subprocess.run(command, env=environment, cwd=source.parent, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(result.read_text())


def browse(page, *steps, address=None):
    """With an `address`, `page` only says where the findings are kept."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert chromium, "install chromium, or name it in CHROMIUM"
    return read("in_chromium.js", page, chromium, json.dumps(steps), *([address] if address else []))
