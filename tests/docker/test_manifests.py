"""The files for Kubernetes, as `kubectl kustomize` renders them. No cluster is involved."""

import copy

import pytest

from fedkcore.containers.kubernetes import provision_kustomization
from fedkcore.graphs import Graph
from fedkcore.peer.addresses import parse_address
from tests.docker.pods import MANIFESTS, of_kind, pod_of, render, render_with_weekly_sync
from tests.peer.federations import PARAMETERS

pytestmark = pytest.mark.kubernetes

VERSIONS = ("1.27", "1.37")
IDS = ["1", "no", "${HOME}", "a: b\n---", "x" * 40, "x" * 256]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    out, graph = tmp_path_factory.mktemp("a $b: c"), Graph(dict.fromkeys(IDS, "red"), [])
    homes = provision_kustomization(graph, out, PARAMETERS, 9000, image="1:5000/1:1")
    return homes, render(out)


@pytest.fixture(scope="module", params=["base", "example", "weekly-sync", "trial"])
def resources(request, trial, tmp_path_factory):
    if request.param == "weekly-sync":
        return render_with_weekly_sync(tmp_path_factory.mktemp("weekly"))
    return trial[1] if request.param == "trial" else render(MANIFESTS / request.param)


def validate(resource, version):
    import kubernetes_validate

    assert kubernetes_validate.validate(resource, version, strict=True) == version


def selects(labels, workload):
    return labels.items() <= pod_of(workload)["metadata"]["labels"].items()


@pytest.mark.parametrize("version", VERSIONS)
def test_they_fit_the_published_schemas(resources, version):
    assert {"NetworkPolicy", "Service", "StatefulSet"} <= {each["kind"] for each in resources}
    for resource in resources:
        validate(resource, version)


def test_the_schemas_would_catch_a_misspelt_field():
    from kubernetes_validate import ValidationError

    stateful = copy.deepcopy(of_kind(render(MANIFESTS / "base"), "StatefulSet")["fedkcore"])
    pod_of(stateful)["spec"]["securityContext"]["runAsNonroot"] = True
    with pytest.raises(ValidationError, match="runAsNonroot"):
        validate(stateful, VERSIONS[-1])


def test_every_pod_keeps_to_the_restricted_profile(resources):
    for workload in (of_kind(resources, "StatefulSet") | of_kind(resources, "CronJob")).values():
        pod = pod_of(workload)["spec"]
        assert not pod.keys() & {"hostNetwork", "hostPID", "hostIPC", "initContainers"}
        for volume in pod.get("volumes", []):
            assert volume.keys() <= {"name", "emptyDir", "persistentVolumeClaim", "secret"}
        for container in pod["containers"]:
            wanted = pod["securityContext"] | container["securityContext"]
            assert wanted["runAsNonRoot"] and wanted["runAsUser"] > 0
            assert wanted["seccompProfile"] == {"type": "RuntimeDefault"}
            assert wanted["capabilities"] == {"drop": ["ALL"]}
            assert not wanted["allowPrivilegeEscalation"] and "privileged" not in wanted
            assert container["resources"]["limits"].keys() == {"cpu", "memory"}


def test_each_party_is_one_pod_with_only_its_link_port_open(resources):
    parties = of_kind(resources, "StatefulSet")
    (policy,) = (each["spec"] for each in of_kind(resources, "NetworkPolicy").values())
    governing = {party["spec"]["serviceName"] for party in parties.values()}
    assert of_kind(resources, "Service").keys() == parties.keys() | governing
    assert policy["policyTypes"] == ["Ingress", "Egress"]
    for name, party in parties.items():
        service = of_kind(resources, "Service")[name]["spec"]
        (link,) = pod_of(party)["spec"]["containers"][0]["ports"]
        assert party["spec"]["replicas"] == 1
        assert [each for each in parties if selects(service["selector"], parties[each])] == [name]
        assert [port["targetPort"] for port in service["ports"]] == [link["name"]]
        assert selects(policy["podSelector"]["matchLabels"], party)
        allowed = [port for rule in policy["ingress"] for port in rule["ports"]]
        assert allowed == [{"protocol": "TCP", "port": link["containerPort"]}]
    for job in of_kind(resources, "CronJob").values():  # It must reach the cluster's API.
        assert not selects(policy["podSelector"]["matchLabels"], job)


def test_each_stateful_set_names_a_headless_service_of_its_own(resources):
    parties = of_kind(resources, "StatefulSet")
    for name, party in parties.items():
        service = of_kind(resources, "Service")[party["spec"]["serviceName"]]["spec"]
        assert (service.get("clusterIP"), service.get("type")) == ("None", None)
        assert [each for each in parties if selects(service["selector"], parties[each])] == [name]
        assert [port["targetPort"] for port in service["ports"]] == ["link"]


def test_an_update_does_not_wait_for_a_broken_pod_to_be_ready(resources):
    for party in of_kind(resources, "StatefulSet").values():
        assert party["spec"].get("podManagementPolicy") == "Parallel"


def test_a_trial_calls_each_party_where_it_listens(trial):
    homes, resources = trial
    for name, home in homes.items():
        (port,) = of_kind(resources, "Service")[name]["spec"]["ports"]
        pod = pod_of(of_kind(resources, "StatefulSet")[name])["spec"]
        assert len(name) <= 52  # A label of its pod adds 11 characters to it, and holds 63.
        assert parse_address(home.settings.address) == (name, port["port"])
        assert pod["containers"][0]["ports"][0]["containerPort"] == 9000
        assert pod["containers"][0]["image"] == "1:5000/1:1"
        claim = pod["volumes"][0]["persistentVolumeClaim"]["claimName"]
        assert claim == name and claim in of_kind(resources, "PersistentVolumeClaim")
