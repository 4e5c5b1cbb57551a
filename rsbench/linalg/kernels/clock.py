"""The time, for a kernel that does the work of several stages."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def now(typing_context: Any) -> Any:
    """Seconds on the monotonic clock."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double, moment = ir.DoubleType(), cgutils.alloca_once(builder, ir.ArrayType(cgutils.intp_t, 2))
        function_type = ir.FunctionType(cgutils.int32_t, [cgutils.int32_t, moment.type])
        read = cgutils.get_or_insert_function(builder.module, function_type, "clock_gettime")
        builder.call(read, [cgutils.int32_t(time.CLOCK_MONOTONIC), moment])
        seconds, nanoseconds = (builder.sitofp(builder.extract_value(builder.load(moment), i), double) for i in (0, 1))
        return builder.fadd(seconds, builder.fmul(nanoseconds, double(1e-9)))

    return types.float64(), emit
