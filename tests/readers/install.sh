#!/bin/sh
# Installs the heavy readers (about 2.5 GB) into a folder, for `SADDLETRACK_READERS=FOLDER pytest -m readers`.
# Needs Python 3.11, for which these releases are built, and Node.js. Blender pins NumPy 1, so it lives apart.
set -eu
folder=${1:?usage: install.sh FOLDER}
python3.11 -m venv "$folder/science"
"$folder/science/bin/python" -m pip install opensim==4.6 movement==0.15.0
python3.11 -m venv "$folder/blender"
"$folder/blender/bin/python" -m pip install bpy==5.0.1
npm install --prefix "$folder" gltf-validator playwright-core
