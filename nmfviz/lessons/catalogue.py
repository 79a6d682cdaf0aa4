"""The lessons, in the order in which they are best taught."""

from nmfviz.lessons.algorithms import one_step, solver_race, stuck_at_zero, which_loss
from nmfviz.lessons.applications import hear_the_parts, outliers, topics, unmixing
from nmfviz.lessons.basics import geometry, local_minima, parts_and_wholes, what_is_nmf
from nmfviz.lessons.lesson import Lesson
from nmfviz.lessons.variants import (
    smoothness,
    sparse_and_binary,
    tensor_or_matrix,
    underapproximation,
)

GROUPS: dict[str, list[Lesson]] = {
    group: [module.LESSON for module in modules]
    for group, modules in {
        "Basics": (what_is_nmf, parts_and_wholes, geometry, local_minima),
        "Algorithms": (one_step, solver_race, stuck_at_zero, which_loss),
        "Variants": (sparse_and_binary, smoothness, underapproximation, tensor_or_matrix),
        "Applications": (topics, outliers, unmixing, hear_the_parts),
    }.items()
}
LESSONS = {lesson.name: lesson for lessons in GROUPS.values() for lesson in lessons}
