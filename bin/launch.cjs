// Starts a bundle in dist/ from a cache of V8's compiled code, and writes that cache if there is
// none. Compiling a bundle afresh would take longer than all the rest of a `tls`.
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');

const DIST = join(__dirname, '..', 'dist');

/**
 * The cache goes beside the bundle, or in the user's own cache folder if they can't write there.
 */
function cacheFolders() {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const home = XDG_CACHE_HOME || (HOME && join(HOME, '.cache'));
  return home ? [DIST, join(home, 'teamux')] : [DIST];
}

/**
 * A cache is code that this user will run. So outside the bundle's own folder, it is used only if
 * the file is theirs and nobody else can write to it.
 */
function readCache(file) {
  let descriptor;
  try {
    descriptor = fs.openSync(file, 'r');
    const { uid, mode } = fs.fstatSync(descriptor);
    return dirname(file) === DIST || (uid === process.getuid() && !(mode & 0o022))
      ? fs.readFileSync(descriptor)
      : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/**
 * V8 crashes on a damaged cache. The file holds the data twice, because comparing the two halves is
 * quicker than a checksum.
 */
function undamaged(twice) {
  const data = twice?.subarray(0, twice.length >> 1);
  return data?.equals(twice.subarray(data.length)) ? data : undefined;
}

/**
 * Whether this user owns and can write to the folder, or its nearest parent that exists. Under
 * sudo, HOME can be someone else's, and root must leave no files there.
 */
function isMine(folder) {
  try {
    const stats = fs.statSync(folder, { throwIfNoEntry: false });
    if (!stats) return dirname(folder) !== folder && isMine(dirname(folder));
    fs.accessSync(folder, fs.constants.W_OK);
    return stats.uid === process.getuid();
  } catch {
    return false;
  }
}

function compileInto(file, source, filename) {
  const { setFlagsFromString } = require('node:v8');
  // V8 otherwise compiles a function when it is first called, and the cache would hold none.
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename });
  setFlagsFromString('--lazy');
  const partial = `${file}.${process.pid}`;
  try {
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    const data = script.createCachedData();
    fs.writeFileSync(partial, Buffer.concat([data, data]), { mode: 0o644, flush: true });
    fs.renameSync(partial, file);
  } catch {
    // The cache only saves time, so a full disk must not stop the command.
    fs.rm(partial, { force: true }, () => {});
  }
  return script;
}

function compile(name, filename) {
  const code = fs.readFileSync(filename, 'latin1');
  const source = `(function (exports, require, module, __filename, __dirname) {${code}\n})`;
  // V8 matches a cache to its source by length alone. So the cache's name includes the hash that
  // the build puts on the bundle's first line.
  const cacheName = `${name}-${code.slice(2, 14)}-${process.version}-${process.arch}.cache`;
  for (const folder of cacheFolders()) {
    const cachedData = undamaged(readCache(join(folder, cacheName)));
    const script = cachedData && new Script(source, { filename, cachedData });
    if (script && !script.cachedDataRejected) return script;
  }
  const folder = cacheFolders().find(isMine);
  return folder ? compileInto(join(folder, cacheName), source, filename) : new Script(source, { filename });
}

const loaded = new Map();

/**
 * Loads a bundle, or one of the pieces that it is split into. They require each other as
 * ./NAME.cjs.
 */
function loadBundle(name) {
  if (loaded.has(name)) return loaded.get(name).exports;
  const module = { exports: {} };
  const filename = `${DIST}/${name}.cjs`;
  const requirePart = (id) => (id.startsWith('./') ? loadBundle(id.slice(2, -4)) : require(id));
  loaded.set(name, module);
  compile(name, filename).runInThisContext()(module.exports, requirePart, module, filename, DIST);
  return module.exports;
}

// These commands have bundles of their own (src/cli/entries), so that they don't wait for the
// others to load. A bundle's `start` returns false if the command line needs the full program after
// all.
const QUICK = ['ls', 'pick', 'complete', 'up', 'grep', 'gate'];

function launch(argv) {
  const [command, ...rest] = argv;
  // Once nothing is left to do or write, exiting at once saves the time that Node takes to tear
  // down.
  process.once('beforeExit', () => process.exit());
  try {
    if (!QUICK.includes(command) || !loadBundle(command).start(rest)) loadBundle('main').start(argv);
  } catch (error) {
    if (fs.existsSync(DIST)) throw error;
    process.stderr.write("teamux: This checkout isn't built yet. Run: npm ci && npm run build\n");
    process.exitCode = 1;
  }
}

module.exports = { launch, loadBundle };
