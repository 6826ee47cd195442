"""The way of a clip: the stages in their order. Data only flows forward, and no stage starts an earlier one again.

detect      first decoding    where people are: the standard network, the tracker, the searches
associate   no picture        who is who over the whole clip, and who is the subject
survey      no picture        which way is up, and black bars
redetect    second decoding   the heavy network on those people
fit         the same          the frame loop: a 3D body on keypoints, edges, flow and silhouette
label       no picture        which point is which joint: left or right, front or back
smooth      no picture        camera path, floor and foot contacts; the motions, their weights and error bars
write       third decoding    measures, files, overlay and report
"""

from collections.abc import Sequence
from dataclasses import replace

from tracker.files import writing_to
from tracker.pose.filtering.fit import Fitted, fit
from tracker.pose.labelling.clip import ASSIGNED, label
from tracker.pose.smoothing.clip_estimates import ClipEstimates
from tracker.pose.smoothing.smooth import smooth
from tracker.results.carried import KEY as OBJECT
from tracker.results.evidence import STEP
from tracker.results.hints import Hint
from tracker.results.spool import Spool
from tracker.results.tracks import row_type
from tracker.settings import Settings
from tracker.supervision import Supervisor
from tracker.tracking.associate import associate
from tracker.tracking.clip_input import ClipInput
from tracker.tracking.detect import detect
from tracker.tracking.linking.notes import identity_notes
from tracker.tracking.records import DETECTION
from tracker.tracking.redetect import redetect, schedule
from tracker.tracking.survey import survey
from tracker.writing.provenance import Provenance
from tracker.writing.saving import Outcome, Saving


def track(clip: ClipInput, settings: Settings, saving: Saving, supervisor: Supervisor) -> Outcome:
    """All stages, for a video or a keypoint file. If the run has to stop, what has been tracked is still written."""
    with Spool(DETECTION, saving.folder) as records, Spool(STEP, saving.folder) as steps:
        with supervisor.stage("detect"), writing_to(saving.folder), clip.first_decoding() as decoded:
            detections = detect(supervisor.through(decoded, "tracking", clip.frame_count), clip.source, records)
        with supervisor.stage("associate"):
            identities = associate(records, settings)
        if not identities.people:
            raise clip.found_nobody(settings, supervisor.notes(detections.frames["time"][-1]))
        with supervisor.stage("survey"):
            framing, turn_notes = survey(detections, identities, clip.size, clip.rotate)
        with supervisor.stage("redetect and fit"), writing_to(saving.folder):
            visits, frames = schedule(detections, identities, settings.effort, clip.scheduler)
            with clip.second_decoding(frames, hurried=bool(supervisor.stopped)) as keyframes:
                observed = redetect(keyframes, visits, detections, identities, clip.scheduler)
                observed = supervisor.through(observed, "fitting", int(frames["fitted"].sum()), len(frames))
                fitted = fit(observed, frames, framing, clip.camera, settings, steps)
        if clip.scheduler:
            clip.scheduler.unload()
        if not len(steps):
            raise clip.found_nobody(settings, supervisor.notes(fitted.evidence.frames["time"][-1]))
        fitted.counts.update(clip.network_calls())
        notes = [*supervisor.notes(fitted.evidence.frames["time"][-1]), *clip.notes(), *turn_notes]
        notes += identity_notes(identities, clip.subject_option)
        carried = {OBJECT: clip.carried.describe()} if clip.carried else {}
        provenance = Provenance(clip.origin | framing.describe(), clip.fps, notes, supervisor.stopped, carried)
        return conclude(fitted, provenance, settings, replace(saving, framing=framing), supervisor)


def conclude(
    fitted: Fitted,
    provenance: Provenance,
    settings: Settings,
    saving: Saving,
    supervisor: Supervisor,
    hints: Sequence[Hint] = (),
    estimates: ClipEstimates | None = None,
) -> Outcome:
    """The stages after `fit`. `live` ends with them, and `resmooth` and `review` repeat them with `hints`."""
    steps = fitted.evidence.steps
    framed = [saving.framing.hint_from_source(hint) for hint in hints] if saving.framing else hints
    with Spool(ASSIGNED, saving.folder) as assigned, Spool(row_type(settings.hypotheses), saving.folder) as rows:
        with supervisor.stage("label"), writing_to(saving.folder):
            label(steps, fitted.camera, assigned, heed_detector="keypoints" in settings.cues, hints=framed)
        with supervisor.stage("smooth"), writing_to(saving.folder):
            motions = smooth(fitted, assigned, settings, provenance.true_fps, rows, saving.progress, framed, estimates)
        with supervisor.stage("write"):
            outcome = saving.write(motions, fitted, provenance, settings, hints)
    return replace(outcome, cpu_seconds=supervisor.cpu_seconds)
