import { statusText } from './badge.js';

/** A passing message for one client. It goes on the status line, since tmux's own messages freeze the screen. */
export interface StatusNotice {
  pid: number;
  text: string;
}

const SECONDS = 6;
const MOST_PER_CLIENT = 2;
const ENTRY = /#\{\?#\{&&:#\{==:#\{client_pid\},(\d+)\},#\{e\|<:%s,(\d+)\}\},[^}]*\}/g;

// A job that ends redraws the line, which takes a notice away in time whatever status-interval is.
const entryFor = ({ pid, text }: StatusNotice, until: number): string =>
  `#{?#{&&:#{==:#{client_pid},${pid}},#{e|<:%s,${until}}},#[reverse] ${statusText(text)} #[default]#(echo; sleep 1) ,}`;

/** The format that shows the new notices, and after them those of `shown` that still have time. */
export function noticeFormat(shown: string, notices: readonly StatusNotice[], now: number): string {
  const earlier = [...shown.matchAll(ENTRY)]
    .filter(([, , until]) => Number(until) > now)
    .map(([entry, pid]) => ({ pid: Number(pid), entry }));
  const all = [
    ...notices.map((notice) => ({ pid: notice.pid, entry: entryFor(notice, now + SECONDS) })),
    ...earlier,
  ];
  return all
    .filter(
      ({ pid }, index) => all.slice(0, index).filter((other) => other.pid === pid).length < MOST_PER_CLIENT,
    )
    .map(({ entry }) => entry)
    .join('');
}
