export const DESCRIPTION = 'Name, list, join, reap and restore the tmux sessions that a team shares.';

/** What `teamux` alone prints. With the prompts above and below, it fits 80x24. */
export const OVERVIEW = `${DESCRIPTION}

Usage: teamux <command> [options]

  ls                 what is running, and what you may do there    also: tls
  attach NAME        watch a session, read-only                    also: tar
  attach -w NAME     type in it, where the rules allow             also: ta
  knock NAME         ask to be let in
  pick               search sessions, projects and archives

  new TYPE PURPOSE   start one: shared, pair, solo or ops
                                          also: ts, tpair, tsolo, tops
  up                 start one from a workspace file
  open DIRECTORY     start or rejoin a project's session

  kill NAME          archive a session, then end it
  restore NAME       bring it back

New here? teamux onboard is the one page to read.
teamux help lists every command, and teamux help COMMAND explains one.
`;
