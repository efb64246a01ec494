#!/usr/bin/env bash
# Installs the programs in which the tests run exports, reports and the web page.
set -euo pipefail

missing=""
need() { command -v "$1" >/dev/null || missing="$missing $2"; }
need chromium chromium
need gcc "gcc libc6-dev"
need git git
need node nodejs
need octave octave
need pdflatex texlive-latex-base
need pdftotext poppler-utils
need localc libreoffice-calc
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"
if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
    $as_root apt-get update -qq
    # shellcheck disable=SC2086 # a list of package names
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
else
    echo "Not installed:$missing. Tests that need these are skipped, or fail if CI is set." >&2
fi
