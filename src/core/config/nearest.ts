/** The known name that is fewest edits away from a mistyped one. */
export function nearest(name: string, known: readonly string[]): string {
  const typed = name.slice(0, 64).toLowerCase();
  // The part of a name that was left off costs little, so that `output` finds `output-dir`.
  const cost = (candidate: string) => candidate.startsWith(typed) ? 0.5 : editDistance(typed, candidate);
  return known.reduce((best, candidate) => cost(candidate) < cost(best) ? candidate : best);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const current = [row];
    for (let column = 1; column <= b.length; column++) {
      const substitution = above[column - 1] + (a[row - 1] === b[column - 1] ? 0 : 1);
      current.push(Math.min(substitution, above[column] + 1, current[column - 1] + 1));
    }
    above = current;
  }
  return above[b.length];
}
