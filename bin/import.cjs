// Plugins are loaded with import(), which doesn't work in code that launch.cjs starts from V8's
// cache. This file is loaded the ordinary way, so it works here.
module.exports = (url) => import(url);
