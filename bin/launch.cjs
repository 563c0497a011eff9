// Starts a bundle from V8's compiled form. Compiling it afresh would take longer than the rest of a tls.
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { Script } = require('node:vm');

const DIST = join(__dirname, '..', 'dist');

/** Beside the bundle, or for a user who can't write there, in their own cache. */
function cacheFolders() {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const home = XDG_CACHE_HOME || (HOME && join(HOME, '.cache'));
  return home ? [DIST, join(home, 'teamux')] : [DIST];
}

/** It is code, so it counts only from the bundle's own folder, or when nobody else could have written it. */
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

/** V8 crashes on a damaged cache, and a checksum would cost more than reading the data twice and comparing. */
function whole(twice) {
  const data = twice?.subarray(0, twice.length >> 1);
  return data?.equals(twice.subarray(data.length)) ? data : undefined;
}

/** Under sudo, HOME can be someone else's. */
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
  // V8 checks only the source's length, so the name carries the hash that the bundle starts with.
  const cacheName = `${name}-${code.slice(2, 14)}-${process.version}-${process.arch}.cache`;
  for (const folder of cacheFolders()) {
    const cachedData = whole(readCache(join(folder, cacheName)));
    const script = cachedData && new Script(source, { filename, cachedData });
    if (script && !script.cachedDataRejected) return script;
  }
  const folder = cacheFolders().find(isMine);
  return folder ? compileInto(join(folder, cacheName), source, filename) : new Script(source, { filename });
}

const loaded = new Map();

/** The parts of a bundle name each other as ./NAME.cjs. */
function loadBundle(name) {
  if (loaded.has(name)) return loaded.get(name).exports;
  const module = { exports: {} };
  const filename = `${DIST}/${name}.cjs`;
  const requirePart = (id) => (id.startsWith('./') ? loadBundle(id.slice(2, -4)) : require(id));
  loaded.set(name, module);
  compile(name, filename).runInThisContext()(module.exports, requirePart, module, filename, DIST);
  return module.exports;
}

// These have bundles of their own, so that they don't wait for the other commands to load.
const QUICK = ['ls', 'pick', 'complete', 'up', 'grep', 'gate'];

function launch(argv) {
  const [verb, ...rest] = argv;
  // With nothing left to do or write, this skips taking the heap apart.
  process.once('beforeExit', () => process.exit());
  try {
    if (!QUICK.includes(verb) || !loadBundle(verb).start(rest)) loadBundle('main').start(argv);
  } catch (error) {
    if (fs.existsSync(DIST)) throw error;
    process.stderr.write("teamux: This checkout isn't built yet. Run: npm ci && npm run build\n");
    process.exitCode = 1;
  }
}

module.exports = { launch, loadBundle };
