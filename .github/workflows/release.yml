# Builds an image for every board in boards/, and attaches the images and the installer page to a release.
# This workflow has not run yet.
name: Release

on:
  release:
    types: [published]
  # A trial: the files are kept with the run, and nothing is attached.
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Check that the tag is the package's version
        if: github.event_name == 'release'
        env:
          TAG: ${{ github.event.release.tag_name }}
        run: |
          version=$(node -p "require('./package.json').version")
          [ "$TAG" = "v$version" ] || { echo "The tag is $TAG, and package.json says $version." >&2; exit 1; }
      - name: Install PlatformIO
        run: pipx install platformio==6.1.17
      - name: Build the images
        run: |
          npm run -s build
          for profile in boards/*.json; do
            npm run -s flash -- "$(basename "$profile" .json)" --build-only
          done
      - name: Gather the files
        run: |
          mkdir build/site build/release
          cp -r build/installer/. build/images/. build/web/phone.* build/site
          cp build/images/wiregauge-*.bin build/THIRD-PARTY.txt build/release
          python3 -m zipfile -c build/release/wiregauge-installer.zip build/site/*
          npm pack --pack-destination build/release
          cd build/release && sha256sum -- * > SHA256SUMS
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: build/release
          if-no-files-found: error

  attach:
    if: github.event_name == 'release'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: release
      - name: Attach them
        env:
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ github.event.release.tag_name }}
        run: gh release upload "$TAG" release/* --clobber --repo "$GITHUB_REPOSITORY"
