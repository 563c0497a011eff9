import { distance } from 'fastest-levenshtein';
import { listOf } from './text.js';

/** Up to three candidates that `typed` could be a typo for or a part of, nearest first. */
export function nearestWords(typed: string, candidates: readonly string[]): string[] {
  const wanted = typed.toLowerCase();
  if (wanted === '') return [];
  const tolerance = Math.max(2, Math.floor(wanted.length / 4));
  return candidates
    .map((candidate) => ({ candidate, edits: distance(wanted, candidate.toLowerCase()) }))
    .filter(
      ({ candidate, edits }) =>
        edits <= Math.min(tolerance, wanted.length - 1) || candidate.toLowerCase().includes(wanted),
    )
    .sort((a, b) => a.edits - b.edits)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
}

/** A sentence to append to an error, or nothing. */
export function didYouMean(typed: string, candidates: readonly string[]): string {
  const near = nearestWords(typed, candidates);
  return near.length > 0 ? ` Did you mean ${listOf(near, 'or')}?` : '';
}
