// Man pages, from the command definitions.
import { VERSION } from '../src/base/package.js';
import { flagOf, GLOBAL_OPTIONS, synopsisOf } from '../src/cli/definition.js';

const roff = (text) =>
  text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll("'", '\\(aq').replace(/^\./gm, '\\&.');
const entry = (term, text) => `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;

const optionEntries = (options = {}) =>
  Object.entries(options).map(([name, { summary, value, short, complete }]) =>
    entry(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` ${value}` : ''}`,
      Array.isArray(complete) ? `${summary}: ${complete.join(', ')}` : summary,
    ),
  );

const EXIT_STATUS = Object.entries([
  'done',
  'failed',
  'wrong usage or a bad config',
  'refused by a rule, or not confirmed',
  'no such session',
]);

function page(name, summary, sections) {
  const all = {
    NAME: [`${roff(name)} \\- ${roff(summary)}`],
    ...sections,
    'EXIT STATUS': EXIT_STATUS.map(([code, text]) => entry(code, text)),
  };
  const body = Object.entries(all).flatMap(([title, lines]) =>
    lines.length > 0 ? [`.SH "${title}"`, ...lines] : [],
  );
  return `.TH "${name.toUpperCase()}" 1 "" "teamux ${VERSION}" "teamux manual"\n${body.join('\n')}\n`;
}

export function commandPage(
  definition,
  name = `teamux-${definition.name}`,
  typed = `teamux ${definition.name}`,
) {
  const { summary, details, arguments: args = [], options, examples } = definition;
  return page(name, summary, {
    SYNOPSIS: [`\\fB${roff(typed)}\\fR ${roff(synopsisOf(definition))}`],
    DESCRIPTION: details ? [roff(details)] : [],
    ARGUMENTS: args.map((argument) => entry(argument.usage, argument.summary)),
    OPTIONS: optionEntries({ ...options, ...GLOBAL_OPTIONS }),
    EXAMPLES: ['.nf', ...examples.map(roff), '.fi'],
    'SEE ALSO': ['teamux(1)'],
  });
}

export function mainPage(summary, groups) {
  const commands = Object.entries(groups).flatMap(([group, definitions]) => [
    `.SS "${group}"`,
    ...definitions
      .filter(({ hidden }) => !hidden)
      .map((definition) => entry(`teamux-${definition.name}(1)`, definition.summary)),
  ]);
  return page('teamux', summary, {
    SYNOPSIS: ['\\fBteamux\\fR [options] <command> [arguments]'],
    COMMANDS: commands,
    OPTIONS: optionEntries(GLOBAL_OPTIONS),
    FILES: [
      entry('/etc/teamux/config.yaml', "the team's settings"),
      entry('~/.config/teamux/config.yaml', 'your own, over those'),
    ],
    'SEE ALSO': ['tls(1), tmux(1)'],
  });
}
