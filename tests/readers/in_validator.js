// Khronos's glTF validator: node in_validator.js FILE.glb RESULT.json
const fs = require("fs");

const [source, result] = process.argv.slice(2);
require("gltf-validator")
  .validateBytes(new Uint8Array(fs.readFileSync(source)))
  .then((report) => fs.writeFileSync(result, JSON.stringify(report)));
