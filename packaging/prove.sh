#!/usr/bin/env bash
# Proves the Debian package under a real systemd, in a throwaway container with no network, Node or compiler.
# Run it as root, under Node 20, after `npm run deb`. Needs debootstrap and systemd-container.
# WORK names a folder in which to keep the container between runs; MIRROR, the Debian mirror.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
first_release=8a302fe660ae3aae6a2748408bf2db17cc18bb4a
work=${WORK:-$(mktemp -d)}
[ -n "${WORK:-}" ] || trap 'rm -rf --one-file-system "$work"' EXIT

if [ ! -x "$work/base/lib/systemd/systemd" ]; then
  mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)}
  debootstrap --variant=minbase --include=systemd,dbus,procps,libatomic1 "$(. /etc/os-release; echo "$VERSION_CODENAME")" "$work/base" "$mirror" >/dev/null
fi
# What the first release's manual leaves under /usr/local.
if [ ! -e "$work/first/bin/node" ]; then
  mkdir -p "$work/source"
  git -C "$checkout" archive $first_release | tar -x -C "$work/source"
  (cd "$work/source" && npm ci --ignore-scripts && npm pack && npm install --global --prefix "$work/first" ./ionod-*.tgz) >/dev/null
  cp "$(command -v node)" "$work/first/bin/node"
fi

root=$work/root
rm -rf --one-file-system "$root"
cp -a "$work/base" "$root"
cp -a "$work/first" "$checkout/packaging/proof" "$root/opt"
cp "$checkout/ionod_$(node -p "require('$checkout/package.json').version")_$(dpkg --print-architecture).deb" "$root/opt/ionod.deb"
cat > "$root/etc/systemd/system/prove.service" <<UNIT
[Unit]
After=basic.target dbus.service
Wants=basic.target dbus.service
[Service]
ExecStart=/bin/bash -c 'bash /opt/proof/package.sh > /result 2>&1; systemctl poweroff'
UNIT
timeout 600 systemd-nspawn -q -D "$root" --private-network --register=no --keep-unit \
  --link-journal=no --console=pipe -b systemd.unit=prove.service </dev/null >/dev/null || true
cat "$root/result"
grep -qx 'all proved' "$root/result"
