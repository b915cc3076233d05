"""Authorities and certificates, made by OpenSSL."""

import shutil
import subprocess

import pytest


def certificate(folder, name, authority=None):
    """Writes NAME.crt and NAME.key: an authority, or with one a certificate for 127.0.0.1."""
    if shutil.which("openssl") is None:
        pytest.skip("OpenSSL is not installed")
    (folder / "openssl.cnf").write_text("[req]\ndistinguished_name = dn\n[dn]\n")
    command = "openssl req -config openssl.cnf -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    command += f" -subj /CN={name} -out {name}.crt -keyout {name}.key -addext subjectKeyIdentifier=hash"
    if authority:
        command += f" -CA {authority}.crt -CAkey {authority}.key -addext subjectAltName=IP:127.0.0.1"
        command += " -addext authorityKeyIdentifier=keyid"
    else:
        command += " -addext basicConstraints=critical,CA:TRUE -addext keyUsage=keyCertSign"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
