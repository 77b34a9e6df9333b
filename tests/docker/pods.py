"""Rendering manifests, and running a pod's container under Docker as a kubelet would set it up."""

import json
import shutil

import pytest
import yaml

from tests.docker.engine import ROOT, TOOLS, docker, run, until

KUBECTL = shutil.which("kubectl", path=TOOLS) or shutil.which("kubectl")
MANIFESTS = ROOT / "docker" / "kubernetes"

# Volumes are root's. `fsGroup` gives them, and the files of a secret, to that group.
_PREPARE_VOLUMES = """
import base64, json, os, pathlib, sys
group, volumes = json.load(sys.stdin)
for name, (mode, files) in volumes.items():
    folder = pathlib.Path("/volumes", name)
    os.chown(folder, 0, group)
    folder.chmod(0o2775)
    for file, content in files.items():
        (folder / file).write_bytes(base64.b64decode(content))
        (folder / file).chmod(mode)
"""


def render(folder):
    if KUBECTL is None:
        pytest.skip("kubectl is not installed, so no manifest was rendered; see `make tools`")
    return list(yaml.safe_load_all(run(KUBECTL, "kustomize", folder).stdout))


def render_with_weekly_sync(folder):
    """The example, with its commented line put to use."""
    shutil.copytree(MANIFESTS, folder / "manifests")
    overlay = folder / "manifests" / "example" / "kustomization.yaml"
    overlay.write_text(overlay.read_text().replace("# components:", "components:"))
    return render(overlay.parent)


def of_kind(resources, kind):
    return {each["metadata"]["name"]: each for each in resources if each["kind"] == kind}


def pod_of(workload):
    """The template of a StatefulSet or a CronJob."""
    return workload["spec"].get("jobTemplate", workload)["spec"]["template"]


def confinement(pod):
    """The options of `docker run` for the user, privileges, limit and environment of a pod."""
    (container,) = pod["containers"]
    wanted = pod["securityContext"] | container["securityContext"]
    options = [
        f"--user={wanted['runAsUser']}:{wanted['runAsGroup']}",
        f"--read-only={wanted['readOnlyRootFilesystem']}",
        f"--security-opt=no-new-privileges={not wanted['allowPrivilegeEscalation']}",
        f"--memory={container['resources']['limits']['memory'].removesuffix('i')}",
        f"--workdir={container.get('workingDir', '/')}",
        "--no-healthcheck",
    ]
    options += [f"--cap-drop={each}" for each in wanted["capabilities"]["drop"]]
    return options + [f"--env={each['name']}={each['value']}" for each in container.get("env", [])]


class Pod:
    """The one pod of a StatefulSet. All that it makes bears `label`."""

    def __init__(self, resources, name, image, network, label):
        stateful = of_kind(resources, "StatefulSet")[name]
        self._pod, self._image, self._label = pod_of(stateful)["spec"], image, f"--label={label}"
        (self._container,) = self._pod["containers"]
        self._network = f"--network={network}"
        self._host_names = [
            service
            for service, each in of_kind(resources, "Service").items()
            if each["spec"]["selector"].items() <= pod_of(stateful)["metadata"]["labels"].items()
        ]
        claims = stateful["spec"].get("volumeClaimTemplates", [])
        contents = {claim["metadata"]["name"]: (0, {}) for claim in claims}
        for volume in self._pod["volumes"]:
            contents[volume["name"]] = 0, {}
            if secret := volume.get("secret"):
                files = of_kind(resources, "Secret")[secret["secretName"]]["data"]
                contents[volume["name"]] = secret["defaultMode"], files
        self.volumes = {name: docker("volume", "create", self._label) for name in contents}
        mounts = [f"--volume={volume}:/volumes/{name}" for name, volume in self.volumes.items()]
        plan = json.dumps([self._pod["securityContext"]["fsGroup"], contents])
        as_root = ("run", "-i", "--rm", "--network=none", "--user=0", *mounts, image)
        docker(*as_root, "python", "-c", _PREPARE_VOLUMES, stdin=None, input=plan)

    def start(self, *host_names):
        options = [self._label, self._network, "--dns=127.0.0.1", *confinement(self._pod)]
        options += [f"--network-alias={name}" for name in (*self._host_names, *host_names)]
        for mount in self._container["volumeMounts"]:
            access = "ro" if mount.get("readOnly") else "rw"
            volume = self.volumes[mount["name"]]
            options.append(f"--volume={volume}:{mount['mountPath']}:{access},nocopy")
        self.id = docker("run", "--detach", *options, self._image, *self._container["command"])
        return self

    def delete(self):
        """Returns the exit status, which is 137 if SIGTERM did not end it."""
        docker("stop", "--time=30", self.id)
        status = int(docker("wait", self.id))
        docker("rm", self.id)
        return status

    def exec(self, *command, **options):
        return run("docker", "exec", self.id, *command, **options)

    def passes(self, probe):
        command = self._container[f"{probe}Probe"]["exec"]["command"]
        return self.exec(*command, status=None).returncode == 0

    def await_ready(self):
        def ready():
            assert docker("inspect", "--format={{.State.Running}}", self.id) == "true", self.log()
            return self.passes("readiness")

        until(ready)

    def log(self):
        return run("docker", "logs", self.id).stderr
