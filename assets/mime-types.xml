<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="image/x-aperio-svs">
    <comment>Aperio slide</comment>
    <sub-class-of type="image/tiff"/>
    <glob pattern="*.svs"/>
  </mime-type>
  <mime-type type="image/x-mirax">
    <comment>3DHISTECH slide</comment>
    <sub-class-of type="image/jpeg"/>
    <glob pattern="*.mrxs"/>
  </mime-type>
  <mime-type type="image/x-zeiss-czi">
    <comment>Zeiss CZI image</comment>
    <glob pattern="*.czi"/>
  </mime-type>
  <mime-type type="application/x-deep-zoom+xml">
    <comment>Deep Zoom image</comment>
    <sub-class-of type="application/xml"/>
    <glob pattern="*.dzi"/>
  </mime-type>
</mime-info>
