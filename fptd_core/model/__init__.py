"""What is simulated: scenarios and their parts, frozen and validated once."""

from .barriers import Barrier, check_points
from .checkpoints import checkpoint, supervised
from .corridors import corridors_of, twinned
from .decoding import decode
from .document import Document
from .errors import InputError, Location
from .jumps import ExponentialJump, JUMP_LAWS, JumpField, JumpLaw, KouJump, NormalJump, QuantileTable
from .matrices import (
    Correlation, as_matrix, average_correlation, bordered, check_correlation, number_or_matrix, restricted,
)
from .methods import GENERAL_METHOD, METHODS, check_method, obstacle
from .named_numbers import addresses, with_value
from .parameters import LARGEST, PARAMETERS, Parameter, SMALLEST, Slider
from .presets import PRESETS, TABLE_1, find_preset
from .process import Process, check_name, check_unique
from .reading import parse_document, read_bytes, read_document
from .scenario import Scenario, alone
from .settings import Method, RunSettings, Sampling
from .validation import (
    FieldError, Section, array, check_number, choice, field_name, first_few, flag, is_list, is_number,
    lone_number, number, printable, show, suggest,
)
