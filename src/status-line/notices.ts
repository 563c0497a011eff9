import { ifWide, parseTimedNotices, statusText, timedNotice } from '../tmux/status-line/formats.js';

/**
 * A passing message for one client. It goes on the status line, since tmux's own messages freeze
 * the screen.
 */
export interface StatusNotice {
  pid: number;
  text: string;
  /** It is added after what the client is being shown already. Any other notice replaces that. */
  isAside?: boolean;
}

const SHOWN_SECONDS = 6;
const WIDE_COLUMNS = 110;

/**
 * A hint such as "(teamux allow or deny)" is the part that a narrow terminal can best do without.
 */
const hintOnlyIfWide = (text: string): string =>
  text.replace(/ \(teamux [^)]*\)/, (hint) => ifWide(WIDE_COLUMNS, hint));

/**
 * The format for the new notices, with those in `shown` that still have time and aren't replaced.
 */
export function noticeFormat(shown: string, notices: readonly StatusNotice[], now: number): string {
  const replacing = notices.filter(({ isAside }) => !isAside);
  const asides = notices.filter(({ isAside }) => isAside);
  const kept = parseTimedNotices(shown).filter(
    ({ pid, until }) => until > now && !replacing.some((notice) => notice.pid === pid),
  );
  const formatOf = ({ pid, text }: StatusNotice): string =>
    timedNotice(pid, now + SHOWN_SECONDS, hintOnlyIfWide(statusText(text)));
  return [...replacing.map(formatOf), ...kept.map(({ format }) => format), ...asides.map(formatOf)].join('');
}
