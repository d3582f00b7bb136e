# Part of package.sh: start, reload, the watchdog and stop.
systemctl stop ionod
mkdir /etc/systemd/system/ionod.service.d
printf '[Service]\nWatchdogSec=6\nRestartSec=1\n' > /etc/systemd/system/ionod.service.d/quick.conf
systemctl daemon-reload

systemctl start ionod
pid=$(show MainPID)
[ "$(ps -o user= -p "$pid")" = ionod ]
eventually is StatusText '1 of 1 devices reading'
eventually more_than 20
ionod status >/dev/null
echo "start: ready, unprivileged and recording. $(systemd-analyze security ionod | tail -n 1)"

echo 'elevation_mask_deg: 6' >> $config
systemctl reload ionod
eventually says 'new configuration is in use' journalctl "_PID=$pid"
echo 'station: [' > $config
if systemctl reload ionod 2>/dev/null; then false; fi
cp /tmp/good.yaml $config
grows
sleep 8
is MainPID "$pid"
echo 'reload: a good configuration is applied, a bad one is refused, and the process lives past its watchdog time'

# A named pipe in place of an orbit file blocks the recording thread for good, while the main thread and its timers run on.
cat > /var/lib/ionod/orbit.json <<'ORBIT'
{"EPOCH":"2026-03-07T00:00:00","MEAN_MOTION":1.0027,"ECCENTRICITY":0,"INCLINATION":0,"RA_OF_ASC_NODE":0,"ARG_OF_PERICENTER":0,"MEAN_ANOMALY":0}
ORBIT
sed -i 's|^targets:|targets:\n  spare: { orbit: /var/lib/ionod/orbit.json }|' $config
systemctl reload ionod
sleep 2
rm /var/lib/ionod/orbit.json
mkfifo -m 666 /var/lib/ionod/orbit.json
cp /tmp/good.yaml $config
sleep 20
eventually is NRestarts 1
says 'Watchdog timeout' journalctl -u ionod
eventually is ActiveState active
grows
echo 'watchdog: a stalled pipeline is killed, and recording resumes'

before=$(date +%s%N)
systemctl stop ionod
took_ms=$((($(date +%s%N) - before) / 1000000))
is Result success
[ $took_ms -lt 5000 ]
echo "stop: clean, in $took_ms ms"

echo 'station: [' > $config
if systemctl start ionod 2>/dev/null; then false; fi
sleep 4
is ActiveState failed
is ExecMainStatus 2
echo 'a bad configuration at start does not loop'
rm -r /etc/systemd/system/ionod.service.d
