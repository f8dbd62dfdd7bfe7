// Run the tests on the CPython inside npm's pyodide. Arguments: a folder that has pyodide in its
// node_modules, and the checkout.
import { createRequire } from "node:module";
import path from "node:path";

const [modules, checkout] = process.argv.slice(2).map((one) => path.resolve(one));
const { loadPyodide } = createRequire(path.join(modules, "index.js"))("pyodide");
const pyodide = await loadPyodide();
pyodide.FS.mkdir("/checkout");
pyodide.FS.mount(pyodide.FS.filesystems.NODEFS, { root: checkout }, "/checkout");
const passed = pyodide.runPython(`
import os, sys, unittest
sys.dont_write_bytecode = True
os.chdir("/checkout")
print(sys.version)
result = unittest.TextTestRunner().run(unittest.defaultTestLoader.discover("."))
result.wasSuccessful() and result.testsRun > len(result.skipped)
`);
process.exit(passed ? 0 : 1);
