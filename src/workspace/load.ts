import { dirname, extname } from 'node:path';
import { badInput } from '../base/errors.js';
import { isRecord, unique } from '../base/lists.js';
import type { Config } from '../config/config.js';
import { readTextFile } from '../config/text-file.js';
import { checkWorkspace, MAX_PANES, tooLarge } from './check.js';
import { locate, type LocatedWorkspace } from './find.js';
import { readAirmux } from './formats/airmux.js';
import { readTeamocil } from './formats/teamocil.js';
import { readTeamux } from './formats/teamux/read.js';
import { readTmuxinator } from './formats/tmuxinator.js';
import { FORMATS, type Format } from './locations.js';
import type { Workspace } from './model.js';
import type { ReaderContext } from './read/common.js';
import { formatByContent, formatByName } from './read/detect.js';
import { withoutErb } from './read/erb.js';
import { readUnlessForeign, refuseTmuxifier } from './read/foreign.js';
import { Node, type Source } from './read/node.js';
import { expandAirmux, Parameters } from './read/parameters.js';
import { parseSyntax } from './read/syntax.js';

const READERS: Record<Format, (root: Node, context: ReaderContext) => Workspace> = {
  teamux: readTeamux,
  tmuxp: readTeamux,
  tmuxinator: readTmuxinator,
  airmux: readAirmux,
  teamocil: readTeamocil,
};

export interface LoadedWorkspace {
  workspace: Workspace;
  format: Format;
  /** The file's content as parsed. */
  data: unknown;
  /** The file itself, then its templates, each with the very text that was read. */
  sources: (LocatedWorkspace & { text: string })[];
  warnings: string[];
}

export interface LoadOptions {
  format?: Format | undefined;
  parameters?: Parameters;
  /** For a file whose ERB Ruby has run: the text that Ruby was given, and its result. */
  rendered?: { from: string; text: string } | undefined;
}

/** A rough count on the raw data, so that a huge file is refused before it is read. */
function countPanes(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const own = isRecord(value) && Array.isArray(value.panes) ? value.panes.length : 0;
  return Object.values(value).reduce<number>((total, child) => total + countPanes(child), own);
}

/** Parses the file, with its ERB tags worked out, and settles its format. */
function parseFile(
  file: string,
  text: string,
  knownFormat: Format | undefined,
  {
    parameters,
    rendered,
    warn,
  }: Pick<LoadOptions, 'rendered'> & { parameters: Parameters; warn: Source['warn'] },
): Pick<Source, 'document' | 'expand'> & { format: Format } {
  const mayBeErb =
    knownFormat === undefined
      ? /^\.ya?ml$/i.test(extname(file)) && !/^session_name\s*:/m.test(text)
      : knownFormat === 'tmuxinator';
  const erb = !rendered && mayBeErb && text.includes('<%') ? withoutErb(file, text, parameters) : undefined;
  const document = parseSyntax(file, rendered?.text ?? erb?.text ?? text, warn);
  if (!isRecord(document.data) && !(knownFormat === 'airmux' && document.data === null))
    throw badInput(
      `${file}:1: a workspace is keys and values, such as session_name and windows. This file ${document.data === null ? 'is empty' : 'holds something else'}.`,
    );
  if (countPanes(document.data) > 2 * MAX_PANES) throw tooLarge(file);
  const format = knownFormat ?? formatByContent(document.data as Record<string, unknown>);
  return {
    document,
    format,
    expand: erb?.expand ?? (format === 'airmux' ? (value) => expandAirmux(value, parameters) : undefined),
  };
}

/** Reads a file of any supported format. Nothing in the file is run. */
export function loadWorkspace(
  config: Config,
  located: LocatedWorkspace,
  { format: asked, parameters = new Parameters(), rendered }: LoadOptions = {},
): LoadedWorkspace {
  const warnings: string[] = [];
  const warn = (text: string): void => void warnings.push(text);
  const text = rendered?.from ?? readTextFile(located.file);
  if (!asked) refuseTmuxifier(located.file);
  const sources = [{ ...located, text }];
  const knownFormat = asked ?? formatByName(located.file) ?? FORMATS.find((name) => name === located.source);
  const { format, ...source } = parseFile(located.file, text, knownFormat, { parameters, rendered, warn });

  const include = (reference: Node): Node => {
    const name = reference.text() ?? '';
    const folder = dirname(reference.source.document.file);
    const template = locate(config, `${name}.yaml`, folder) ?? locate(config, name, folder);
    if (!template || template.source === 'directory')
      throw reference.error(
        `there is no template "${name}". Give a path from this file, or a name from teamux workspace list.`,
      );
    const read = sources.find(({ file }) => file === template.file)?.text ?? readTextFile(template.file);
    // A template that is named by its path is trusted as far as the file that names it.
    sources.push({
      ...template,
      source: template.source === 'path' ? located.source : template.source,
      text: read,
    });
    return Node.root({ document: parseSyntax(template.file, read, warn), warn });
  };
  const readAsFormat = (root: Node): Workspace =>
    READERS[format](root, {
      file: located.file,
      base: located.base,
      dotDirectory: located.isTemplate ? located.base : dirname(located.file),
      parameters,
      include,
    });
  // A file that has another tool's name or folder is in that tool's format. `.teamux.yaml` proves
  // less, since people rename any file to that.
  const isCertain = asked !== undefined || (knownFormat !== undefined && knownFormat !== 'teamux');
  const workspace = isCertain
    ? readAsFormat(Node.root({ ...source, warn }))
    : readUnlessForeign({ ...source, warn }, format, readAsFormat);
  // tmuxinator and teamocil carry on when tmux refuses a layout, so their files may have a bad one.
  checkWorkspace(workspace, located.file, warn, format === 'tmuxinator' || format === 'teamocil');
  return { workspace, format, data: source.document.data, sources, warnings: unique(warnings) };
}
