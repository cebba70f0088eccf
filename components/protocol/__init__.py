"""What browser and server say to each other, and the links that hold a page's state."""

from .forms import Form, correlation_form, jump_form
from .links import to_fragment
from .messages import (
    BACKGROUND_SLICE, Reply, Request, SLICE, StateModel, Typed, Upload, axis_top, checked, error_facts,
    file_reply, from_browser, progress_facts, to_browser,
)
from .page import Lane, Page, setup_lane, unknown_action
