from sparcs._formats.evidence import evidence_from as evidence_from
from sparcs._formats.saving import save as save
from sparcs._report.presenting import csv_of as csv_of
from sparcs._report.presenting import figure_of as figure_of
from sparcs._report.presenting import frame_of as frame_of
from sparcs._report.presenting import html_of as html_of
from sparcs._report.presenting import tables_of as tables_of
from sparcs._report.presenting import text_of as text_of
