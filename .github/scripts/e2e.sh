#!/usr/bin/env bash
# Runs `task test:e2e` on a hosted runner, with its Deno, helm and kubectl, the real JSR and the latest helmfile.
# The test images and Caddy 2.11 come from Debian's packages, so the tests run in Debian, with a Docker of their own.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
gh release download --repo helmfile/helmfile --pattern 'helmfile_*_linux_amd64.tar.gz' --output "$scratch/helmfile.tgz"
tar -xzf "$scratch/helmfile.tgz" -C "$scratch" helmfile

# A container cannot load the modules that its Docker needs.
sudo modprobe --all br_netfilter iptable_filter iptable_nat ip6table_filter ip6table_nat

# Docker's data cannot lie on the container's own overlay, hence the volume.
docker run --rm --init --privileged --cgroupns=host --env CI=true \
  --volume /root/.cache \
  --volume "$PWD:/checkout:ro" \
  --volume "$(command -v deno):/usr/local/bin/deno:ro" \
  --volume "$(command -v helm):/usr/local/bin/helm:ro" \
  --volume "$(command -v kubectl):/usr/local/bin/kubectl:ro" \
  --volume "$scratch/helmfile:/usr/local/bin/helmfile:ro" \
  node:22-bookworm sh -ec 'cp -R /checkout /h2c; cd /h2c; deno task test:e2e'
