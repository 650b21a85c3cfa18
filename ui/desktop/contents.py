"""The pages, in the order of the side bar. A line here adds one there, to the menu and to Start."""

from processing.messages import msg_in
from ui.desktop.pages.calibrate.page import CalibratePage
from ui.desktop.pages.learn.page import LearnPage
from ui.desktop.pages.measure.page import MeasurePage
from ui.desktop.pages.process.page import ProcessPage
from ui.desktop.pages.runs import RunsPage
from ui.desktop.pages.settings import SettingsPage
from ui.desktop.pages.setup.page import SetupPage
from ui.desktop.pages.start import StartPage
from ui.desktop.shell import PageEntry

PAGES = (
    PageEntry("start", msg_in("page", "Start"), StartPage),
    PageEntry("setup", msg_in("page", "Set-up"), SetupPage),
    PageEntry("measure", msg_in("page", "Measure"), MeasurePage, runs_section="channels"),
    PageEntry("calibrate", msg_in("page", "Calibrate"), CalibratePage, runs_section="calibration"),
    PageEntry("process", msg_in("page", "Process"), ProcessPage),
    PageEntry("runs", msg_in("page", "Runs"), RunsPage),
    PageEntry("learn", msg_in("page", "Learn"), LearnPage),
    PageEntry("settings", msg_in("page", "Settings"), SettingsPage),
)
