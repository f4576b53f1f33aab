"""What the drawing says: the keys that become a stability element."""

from monitoring.site.structure.element_keys import CodeKeys, ElementKeys
from monitoring.site.structure.girder_keys import BeamKeys, WebPanelKeys
from monitoring.site.structure.strut_keys import StrutKeys

__all__ = ["BeamKeys", "CodeKeys", "ElementKeys", "StrutKeys", "WebPanelKeys"]
