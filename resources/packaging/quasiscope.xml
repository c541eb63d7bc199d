<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-quasiscope-design">
    <comment>Quasiscope design</comment>
    <sub-class-of type="text/plain"/>
    <icon name="quasiscope"/>
    <!-- The ending is shared with every other TOML file, so the contents decide. -->
    <glob pattern="*.toml"/>
    <magic priority="60">
      <match type="string" offset="0:2048" value="[structure]"/>
    </magic>
  </mime-type>
</mime-info>
