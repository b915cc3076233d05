#!/bin/sh
# Makes the folder `local` for compose.yaml: new secrets, and the example hall as the plant. Git ignores it.
set -eu
cd "$(dirname "$0")"
if [ -e local ]; then
    echo "$PWD/local exists. To start afresh, run 'docker compose down --volumes' here and remove it." >&2
    exit 2
fi

# The folder keeps other users out. Its files must be readable, as each container has a user of its own.
mkdir -m 700 local
cd local
umask 022

for name in controller-password fleet-password sender-password operator-token viewer-token grafana-password; do
    od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$name"
done

cat ../../config/hall.yaml - >plant.yaml <<'END'

state_dir: /var/lib/guidepath
mqtt:
  url: mqtt://mosquitto:1883
  username: guidepath
  password_file: /run/secrets/mqtt-password
http:
  listen: 0.0.0.0:8080
  operator_token_file: /run/secrets/operator-token
  viewer_token_file: /run/secrets/viewer-token
END

# The simulated vehicles are one process, and share a password. Give each real one its own.
{
    echo "guidepath:$(cat controller-password)"
    echo "sender:$(cat sender-password)"
    sed -n '/^vehicles:/,/^[a-z]/s/^ *- {id: \([^,]*\),.*/\1/p' plant.yaml | while read -r vehicle; do
        echo "$vehicle:$(cat fleet-password)"
    done
} >logins

echo "The plant and its secrets are in $PWD."
