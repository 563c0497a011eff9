/** Never asks for a password: the rules that setup writes need none. */
export const sudoWords = (account: string, program: string): [string, ...string[]] => [
  'sudo',
  '-n',
  '-u',
  account,
  '--',
  program,
];

/** What to tell someone whose sudo refused, if that is what its output says. */
export function sudoRefusal(stderr: string): string | undefined {
  const [said] =
    /^(sudo(-rs)?: (?!unable to (resolve host|send audit)).*|Sorry, user .*|\S+ is not (in the sudoers|allowed to).*)/m.exec(
      stderr,
    ) ?? [];
  return (
    said &&
    `sudo refused (${said}). If you have just joined the team, log in again; otherwise ask an administrator to run sudo teamux setup.`
  );
}
