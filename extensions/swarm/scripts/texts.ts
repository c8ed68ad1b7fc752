// deno-fmt-ignore-file
// Made by `deno task scripts` from the files beside it. Edit those.
export const PREPARE_VOLUMES_SH: string = "#!/bin/sh\n# prepare-volumes.sh [WHO FOLDER]...: WHO is an owner, `all`, or `tools` for the folder that probes run busybox from.\n# Data that is already there is left as it is.\nset -e\nwhile [ $# -gt 0 ]; do\n  case $1 in\n    tools) cp /bin/busybox \"$2/new\" && mv \"$2/new\" \"$2/busybox\" ;;\n    all) chmod 777 \"$2\" ;;\n    *) [ -n \"$(ls -A \"$2\")\" ] || chown \"$1\" \"$2\" ;;\n  esac\n  shift 2\ndone\n";
