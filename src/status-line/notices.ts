import { statusText } from './badge.js';

/** A passing message for one client. It goes on the status line, since tmux's own messages freeze the screen. */
export interface StatusNotice {
  pid: number;
  text: string;
  /** It goes after what the client is being told already. Any other notice takes that one's place. */
  isAside?: boolean;
}

const SECONDS = 6;
const START = '#{?#{&&:#{==:#{client_pid},';
const WIDE_COLUMNS = 110;

/** A command in brackets is the part that a narrow terminal can best do without. */
const fitting = (text: string): string =>
  text.replace(/ \(teamux [^)]*\)/, `#{?#{e|<:#{client_width},${WIDE_COLUMNS}},,$&}`);

// A job that ends redraws the line, which takes a notice away in time whatever status-interval is.
const entryFor = ({ pid, text }: StatusNotice, until: number): string =>
  `${START}${pid}},#{e|<:%s,${until}}},#[reverse] ${fitting(statusText(text))} #[default]#(echo; sleep 1) ,}`;

/** The format that shows the new notices, with those of `shown` that still have time and aren't replaced. */
export function noticeFormat(shown: string, notices: readonly StatusNotice[], now: number): string {
  const [news, asides] = [
    notices.filter(({ isAside }) => !isAside),
    notices.filter(({ isAside }) => isAside),
  ];
  const earlier = shown.split(START).filter((entry) => {
    const [, pid, until] = /^(\d+)\},#\{e\|<:%s,(\d+)/.exec(entry) ?? [];
    return Number(until) > now && !news.some((notice) => notice.pid === Number(pid));
  });
  const entries = (list: readonly StatusNotice[]): string[] =>
    list.map((notice) => entryFor(notice, now + SECONDS));
  return [...entries(news), ...earlier.map((entry) => START + entry), ...entries(asides)].join('');
}
