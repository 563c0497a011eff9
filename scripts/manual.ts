// The man pages: the commands' from their definitions, and the config's from its page in docs/.
import { VERSION } from '../src/base/package.js';
import { flagOf, GLOBAL_OPTIONS, synopsisOf } from '../src/cli/definition.js';
import { markdownToRoff, roff } from './roff.js';

const entry = (term, text) => `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;

const optionEntries = (options = {}) =>
  Object.entries(options).map(([name, { summary, value, short, complete }]) =>
    entry(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` ${value}` : ''}`,
      Array.isArray(complete) ? `${summary}: ${complete.join(', ')}` : summary,
    ),
  );

const EXIT_STATUS = [
  entry('0', 'done'),
  entry('1', 'failed'),
  entry('2', 'wrong usage or a bad config'),
  entry('3', 'refused by a rule, or not confirmed'),
  entry('4', 'no such session'),
];

function page(name, manSection, summary, sections) {
  const all = { NAME: [`${roff(name)} \\- ${roff(summary)}`], ...sections };
  const body = Object.entries(all).flatMap(([title, lines]) =>
    lines.length > 0 ? [`.SH "${title}"`, ...lines] : [],
  );
  const title = `.TH "${name.toUpperCase()}" ${manSection} "" "teamux ${VERSION}" "teamux manual"`;
  return `${title}\n${body.join('\n')}\n`;
}

export function commandPage(
  definition,
  name = `teamux-${definition.name}`,
  typed = `teamux ${definition.name}`,
) {
  const { summary, details, arguments: args = [], options, examples } = definition;
  return page(name, 1, summary, {
    SYNOPSIS: [`\\fB${roff(typed)}\\fR ${roff(synopsisOf(definition))}`],
    DESCRIPTION: details ? [roff(details)] : [],
    ARGUMENTS: args.map((argument) => entry(argument.usage, argument.summary)),
    OPTIONS: optionEntries({ ...options, ...GLOBAL_OPTIONS }),
    EXAMPLES: ['.nf', ...examples.map(roff), '.fi'],
    'SEE ALSO': ['teamux(1)'],
    'EXIT STATUS': EXIT_STATUS,
  });
}

export function mainPage(summary, groups) {
  const commands = Object.entries(groups).flatMap(([group, definitions]) => [
    `.SS "${group}"`,
    ...definitions
      .filter(({ hidden }) => !hidden)
      .map((definition) => entry(`teamux-${definition.name}(1)`, definition.summary)),
  ]);
  return page('teamux', 1, summary, {
    SYNOPSIS: ['\\fBteamux\\fR [options] <command> [arguments]'],
    COMMANDS: commands,
    OPTIONS: optionEntries(GLOBAL_OPTIONS),
    FILES: [
      entry('/etc/teamux/config.yaml', "the team's settings"),
      entry('~/.config/teamux/config.yaml', "your own settings, which override some of the team's"),
    ],
    'SEE ALSO': ['teamux(5) for the config, tls(1), tmux(1)'],
    'EXIT STATUS': EXIT_STATUS,
  });
}

/** teamux(5), from the text of docs/configuration.md. */
export function configPage(markdown) {
  return page('teamux', 5, "teamux's config file, and purposes.txt", {
    // Hyphenating and justifying would break up the keys and stretch the values.
    DESCRIPTION: ['.nr HY 0', '.nh', '.ds AD l', '.ad l', ...markdownToRoff(markdown)],
    'SEE ALSO': [
      'teamux(1), teamux\\-doctor(1), teamux\\-init(1), teamux\\-setup(1), tmux(1)',
      '.PP',
      roff(
        "The pages that end in .md are in teamux's docs folder. The .deb and the .rpm install it as /usr/share/doc/teamux/docs.",
      ),
    ],
  });
}
