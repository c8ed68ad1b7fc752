/** How the output mounts a named volume that is not to be filled from the image. */
export function uncopied(source: string, target: string) {
  return { type: "volume", source, target, volume: { nocopy: true } };
}
