import { ConversionError, type ConvertContext, type Shape } from "@dekube/h2c";
import { type Member, membersByCluster, soleManagers } from "./members.ts";
import { type Cluster, each } from "./spec.ts";
import { reportFields } from "./unconverted.ts";

/** Something that must exist, or with `ensure: absent` must not. */
export interface Managed {
  name: string;
  ensure?: string;
}

/** A foreign data wrapper, or a server of the wrapper `fdw`. */
export interface Foreign extends Managed {
  fdw?: string;
  handler?: string;
  validator?: string;
  owner?: string;
  options?: (Managed & { value?: string })[];
  usage?: { name: string; type?: string }[];
}

/** The fields that only CREATE DATABASE takes, each with its keyword there. */
export const CREATION_FIELDS = {
  template: "TEMPLATE",
  encoding: "ENCODING",
  locale: "LOCALE",
  localeProvider: "LOCALE_PROVIDER",
  localeCollate: "LC_COLLATE",
  localeCType: "LC_CTYPE",
  icuLocale: "ICU_LOCALE",
  icuRules: "ICU_RULES",
  builtinLocale: "BUILTIN_LOCALE",
  collationVersion: "COLLATION_VERSION",
} as const;

/** The fields of a Database that are converted. */
export interface DatabaseSpec extends Managed, Partial<Record<keyof typeof CREATION_FIELDS, string>> {
  owner: string;
  isTemplate?: boolean;
  allowConnections?: boolean;
  connectionLimit?: number;
  schemas?: (Managed & { owner?: string })[];
  extensions?: (Managed & { version?: string; schema?: string })[];
  fdws?: Foreign[];
  servers?: Foreign[];
}

const MANAGED = each("name! ensure", "string");
const FOREIGN = {
  ...MANAGED,
  options: [{ ...MANAGED, value: "string" }],
  usage: [each("name! type", "string")],
} as const;
const SPEC: Record<string, Shape> = {
  ...MANAGED,
  ...each(["owner!", ...Object.keys(CREATION_FIELDS)].join(" "), "string"),
  ...each("isTemplate allowConnections", "boolean"),
  connectionLimit: "integer",
  schemas: [{ ...MANAGED, owner: "string" }],
  extensions: [{ ...MANAGED, ...each("version schema", "string") }],
  fdws: [{ ...FOREIGN, ...each("handler validator owner", "string") }],
  servers: [{ ...FOREIGN, "fdw!": "string" }],
};

/** A look-up of the Databases of a Cluster. Fields that have no effect here are reported. */
export function databasesByCluster(ctx: ConvertContext): (cluster: Cluster) => DatabaseSpec[] {
  const membersOf = membersByCluster<DatabaseSpec>("Database", SPEC, ctx);
  const read = (database: Member<DatabaseSpec>) => {
    if (/\p{Cc}/u.test(database.spec.name)) {
      throw new ConversionError("spec.name may hold no control characters", database);
    }
    reportFields(database, "spec", database.spec, { ...SPEC, cluster: "any" }, ctx);
    return database.spec;
  };
  return (cluster) => soleManagers(membersOf(cluster), ["postgres", "template0", "template1"], ctx).map(read);
}
