const FOLDER = "configmaps/h2c_links";

/** Where the plan has the variables of a namespace's Services. */
export function linkPath(namespace = "default"): string {
  return `${FOLDER}/${namespace}.env`;
}

/** Whether an entry of `env_file` is such a file. */
export function isLinkFile(entry: unknown): boolean {
  return typeof entry === "string" && entry.startsWith(`./${FOLDER}/`);
}
