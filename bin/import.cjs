// Code that is started from V8's compiled form has no import() of its own, and plugins need one.
module.exports = (url) => import(url);
