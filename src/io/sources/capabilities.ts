/** What charts are told of the cluster that is not there. */

import type { ExtensionInfo } from "../../core/calls/extension_info.ts";

/** The version whose kinds are listed below. */
export const KUBE_VERSION = "1.35.0";

/** Helm knows the groups by itself, but not their kinds, which a cluster lists too. */
const BUILT_IN: Record<string, string> = {
  "v1": "ConfigMap Endpoints Event LimitRange Namespace Node PersistentVolume PersistentVolumeClaim Pod PodTemplate " +
    "ReplicationController ResourceQuota Secret Service ServiceAccount",
  "admissionregistration.k8s.io/v1": "MutatingWebhookConfiguration ValidatingAdmissionPolicy " +
    "ValidatingAdmissionPolicyBinding ValidatingWebhookConfiguration",
  "apiextensions.k8s.io/v1": "CustomResourceDefinition",
  "apiregistration.k8s.io/v1": "APIService",
  "apps/v1": "ControllerRevision DaemonSet Deployment ReplicaSet StatefulSet",
  "authentication.k8s.io/v1": "SelfSubjectReview TokenReview",
  "authorization.k8s.io/v1":
    "LocalSubjectAccessReview SelfSubjectAccessReview SelfSubjectRulesReview SubjectAccessReview",
  "autoscaling/v1": "HorizontalPodAutoscaler",
  "autoscaling/v2": "HorizontalPodAutoscaler",
  "batch/v1": "CronJob Job",
  "certificates.k8s.io/v1": "CertificateSigningRequest",
  "coordination.k8s.io/v1": "Lease",
  "discovery.k8s.io/v1": "EndpointSlice",
  "events.k8s.io/v1": "Event",
  "flowcontrol.apiserver.k8s.io/v1": "FlowSchema PriorityLevelConfiguration",
  "networking.k8s.io/v1": "IPAddress Ingress IngressClass NetworkPolicy ServiceCIDR",
  "node.k8s.io/v1": "RuntimeClass",
  "policy/v1": "PodDisruptionBudget",
  "rbac.authorization.k8s.io/v1": "ClusterRole ClusterRoleBinding Role RoleBinding",
  "resource.k8s.io/v1": "DeviceClass ResourceClaim ResourceClaimTemplate ResourceSlice",
  "scheduling.k8s.io/v1": "PriorityClass",
  "storage.k8s.io/v1": "CSIDriver CSINode CSIStorageCapacity StorageClass VolumeAttachment VolumeAttributesClass",
};

/** Extensions name groups and no versions. A group that is not here is taken to be at `v1`. */
const VERSIONS: Record<string, string[]> = {
  "gateway.networking.k8s.io": ["v1", "v1beta1"],
  "k8s.keycloak.org": ["v2alpha1"],
  "traefik.io": ["v1alpha1"],
  "trust.cert-manager.io": ["v1alpha1"],
  // Still converted, but no current cluster has them.
  "extensions": [],
  "traefik.containo.us": [],
};

/** `.Capabilities.APIVersions` of a current cluster on which the operators of these extensions are installed. */
export function apiVersions(extensions: readonly ExtensionInfo[]): string[] {
  const builtIn = Object.entries(BUILT_IN).map(([version, kinds]): [string, string[]] => [version, kinds.split(" ")]);
  const isBuiltIn = (group: string) => group === "" || Object.hasOwn(BUILT_IN, `${group}/v1`);
  const added = extensions.flatMap(({ apiGroups = [], kinds, reads }) =>
    apiGroups.filter((group) => !isBuiltIn(group)).flatMap((group) =>
      (Object.hasOwn(VERSIONS, group) ? VERSIONS[group] : ["v1"])
        .map((version): [string, string[]] => [`${group}/${version}`, [...kinds, ...reads]])
    )
  );
  const all = [...builtIn, ...added].flatMap((
    [version, kinds],
  ) => [version, ...kinds.map((kind) => `${version}/${kind}`)]);
  // A sandboxed extension chooses these names, and helmfile would take what follows a space for a flag of helm.
  return [...new Set(all)].filter((api) => /^\w[\w./-]*$/.test(api));
}
