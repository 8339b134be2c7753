from manyzeros.ui.teaching import lessons, settings
from manyzeros.ui.visitor import state

settings.receive_link()
work = state.workspace("learn")
settings.follow_link(work)
lessons.show(work)
