# Runs inside the container that ../prove.sh makes.
set -Eeuo pipefail
trap 'echo "FAILED at ${BASH_SOURCE[0]}:$LINENO"; tail /tmp/apt.log; journalctl -u "ionod*" --no-pager | tail -n 30' ERR
config=/etc/ionod/station.yaml
port=/var/lib/ionod-sim/polarimeter.tty
show() { systemctl show ionod --value -p "$1"; }
is() { [ "$(show "$1")" = "$2" ]; }
eventually() { for _ in $(seq 150); do "$@" && return; sleep 0.2; done; return 1; }
says() { local text; text=$("${@:2}" 2>&1 || true); grep -q "$1" <<<"$text"; }
absent() { for each; do [ -z "$(type -P "$each")" ] && [ ! -e "$each" ] && [ ! -L "$each" ] || return; done; }
count() { ionod export readings | wc -l; }
more_than() { [ "$(count)" -gt "$1" ]; }
grows() { eventually more_than "$(($(count) + 20))"; }
# Later releases add columns at the end.
readings() { ionod export readings "$@" | cut -d, -f1-18; }
holds() { readings "${@:2}" > /tmp/now.csv; cmp -n "$(stat -c %s "$1")" "$1" /tmp/now.csv; }
apt_get() { DEBIAN_FRONTEND=noninteractive apt-get -y "$@" > /tmp/apt.log 2>&1 && hash -r; }
simulate() {
  systemd-run -q --collect -u sim --uid=ionod -p StateDirectory=ionod-sim ionod sim eclipse --speed 100 --dir /var/lib/ionod-sim
  eventually test -e $port
}
purge() {
  apt_get purge ionod
  is ActiveState inactive || is ActiveState failed
  absent ionod /usr/lib/ionod /etc/ionod /etc/systemd/system/multi-user.target.wants/ionod.service
  cmp /tmp/good.yaml /var/lib/ionod/station.yaml.purged
  apt_get install /opt/ionod.deb
  holds /tmp/before.csv --config /var/lib/ionod/station.yaml.purged
}

absent node cc gcc g++ make
apt_get install /opt/ionod.deb
simulate
printf '%s\n' $port '' '' '' Goddard '38.99 N, 76.84 W, 50' ats-3 '' '85 W' 30 | ionod init
cp $config /tmp/good.yaml
[ "$(stat -c '%a %G' $config)" = '640 ionod' ]
systemctl -q enable --now ionod
eventually says 'ats-3 *faraday .*±' ionod status
ionod status
ionod plot --output /tmp/day.svg
source /usr/share/bash-completion/completions/ionod
COMP_WORDS=(ionod anchor add --method f) COMP_CWORD=4
_ionod
[ "${COMPREPLY[*]}" = faraday ]
echo 'install: content with no Node, no compiler and no editing'

systemctl -q is-active ionod-fetch.timer
systemd-run -q --collect -u server /usr/lib/ionod/node -e \
  "http.createServer((_, response) => response.end(fs.readFileSync('/var/lib/ionod-sim/fof2.txt'))).listen(8000, '127.0.0.1')"
echo 'fetch: { near: { kind: soundings, url: "http://127.0.0.1:8000/latest" } }' >> $config
systemctl reload ionod
timeout 200 sh -c 'until journalctl -u ionod-fetch | grep -q "near: brought"; do sleep 1; done'
eventually says 'took up .* soundings' journalctl -u ionod
says 'source near *last brought' ionod status
systemctl stop server
cp /tmp/good.yaml $config
echo 'fetch: the timer brings a file, and the daemon takes it up'

readings > /tmp/before.csv
pid=$(show MainPID)
apt_get install --reinstall /opt/ionod.deb
[ "$(show MainPID)" != "$pid" ]
cmp /tmp/good.yaml $config
absent /var/lib/ionod/station.db.format-2
systemctl -q is-active ionod-fetch.timer
grows
echo 'upgrade from the package: the configuration is kept, and the service restarted'

source /opt/proof/service.sh
cp /tmp/good.yaml $config
purge
echo "purge: all $(($(wc -l < /tmp/before.csv) - 1)) readings are kept"

systemctl stop sim
apt_get purge ionod
rm -rf /var/lib/ionod /var/lib/ionod-sim
cp -a /opt/first/. /usr/local
ionod install > /dev/null
simulate
eventually test -s /var/lib/ionod-sim/station.yaml
sed 's|^database:.*|database: /var/lib/ionod/station.db|' /var/lib/ionod-sim/station.yaml | tee /tmp/good.yaml > $config
systemctl -q enable --now ionod
eventually more_than 200
[ "$(ionod --version)" = 0.1.0 ]
readings > /tmp/before.csv
pid=$(show MainPID)

# If the backup fails, the old daemon must run on.
mkdir /var/lib/ionod/station.db.format-1
if apt_get install /opt/ionod.deb; then false; fi
is MainPID "$pid"
rmdir /var/lib/ionod/station.db.format-1
dpkg --configure ionod
hash -r
rm -r /usr/local/bin/node /usr/local/lib/node_modules
[ "$(type -P ionod) $(readlink "/proc/$(show MainPID)/exe")" = '/usr/bin/ionod /usr/lib/ionod/node' ]
is UnitFileState enabled
cmp /tmp/good.yaml $config
format_of() { od -An -j63 -N1 -tu1 "$1" | tr -d ' '; }
[ "$(format_of /var/lib/ionod/station.db.format-1)" = 1 ]
grows
holds /tmp/before.csv
echo "upgrade from the first release: backed up, migrated and recording, with all its $(($(wc -l < /tmp/before.csv) - 1)) readings"
readings > /tmp/before.csv
purge
[ "$(format_of /var/lib/ionod/station.db)" = 2 ]
echo "purge: all $(($(wc -l < /tmp/before.csv) - 1)) readings are kept"
echo 'all proved'
