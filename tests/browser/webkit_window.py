"""A bare WebKitGTK window for WebKitWebDriver to drive. Its page zoom follows the number in a file.

WebDriver has no command for the zoom, and the MiniBrowser that comes with it has no step of 125 %.
"""

import ctypes
import sys
from contextlib import suppress
from ctypes import CFUNCTYPE, c_double, c_int, c_size_t, c_void_p
from pathlib import Path

library = ctypes.CDLL("libwebkit2gtk-4.1.so.0")  # GTK and GLib come with it
views = []


def call(name, *arguments, returns=c_void_p):
    function = getattr(library, name)
    function.restype = returns
    result = function(*arguments)
    return c_void_p(result) if returns is c_void_p else result


@CFUNCTYPE(c_void_p, c_void_p, c_void_p)
def create_view(*_):
    kind = call("webkit_web_view_get_type", returns=c_size_t)
    view = call("g_object_new", c_size_t(kind), b"is-controlled-by-automation", 1, None)
    window = call("gtk_window_new", 0)
    call("gtk_window_set_default_size", window, 1100, 700)
    call("gtk_container_add", window, view)
    call("gtk_widget_show_all", window)
    call("gtk_widget_grab_focus", view)
    views.append(view)
    return view.value


@CFUNCTYPE(None, c_void_p, c_void_p, c_void_p)
def start_automation(_context, session, _data):
    about = call("webkit_application_info_new")
    call("webkit_application_info_set_name", about, b"window")
    call("webkit_automation_session_set_application_info", c_void_p(session), about)
    call("g_signal_connect_data", c_void_p(session), b"create-web-view", create_view, None, None, 0)


@CFUNCTYPE(c_int, c_void_p)
def follow_zoom(_):
    with suppress(ValueError):  # the file is being written
        for view in views:
            call("webkit_web_view_set_zoom_level", view, c_double(float(Path(sys.argv[1]).read_text())))
    return 1


if __name__ == "__main__":
    call("gtk_init", None, None)
    context = call("webkit_web_context_get_default")
    call("webkit_web_context_set_automation_allowed", context, 1)
    call("g_signal_connect_data", context, b"automation-started", start_automation, None, None, 0)
    call("g_timeout_add", 100, follow_zoom, None)
    call("gtk_main")
