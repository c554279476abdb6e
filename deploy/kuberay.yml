# A cluster for the KubeRay operator, and two daemons that race on it. docs/operations.md has the steps.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: shoprace
  annotations:
    ray.io/overwrite-container-cmd: "true"  # `ray start` would call cloud metadata addresses
spec:
  headGroupSpec:
    rayStartParams: {}
    template:
      metadata:
        labels: {app: shoprace}
      spec:
        <<: &pod
          automountServiceAccountToken: false
          enableServiceLinks: false  # they would set SHOPRACE_PORT
          securityContext: {runAsNonRoot: true, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
        containers:
          - <<: &container
              image: shoprace:0.1.0  # as you pushed it
              envFrom: [{secretRef: {name: shoprace}}]
              securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
            name: head
            command: [shoprace, node, --head, --interface, eth0, --workers, "0"]
            ports: [{name: gcs-server, containerPort: 6379}]
            resources: {limits: {cpu: "1", memory: 2Gi}}
            # The operator's own probes ask Ray's dashboard, which is not started.
            readinessProbe: {tcpSocket: {port: 6379}}
            livenessProbe: {tcpSocket: {port: 6379}, initialDelaySeconds: 60}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 3
      minReplicas: 1
      maxReplicas: 16
      rayStartParams: {}
      template:
        metadata:
          labels: {app: shoprace}
        spec:
          <<: *pod
          containers:
            - <<: *container
              name: worker
              command: [shoprace, node, --join, "shoprace-head-svc:6379", --workers, "4"]
              resources: {limits: {cpu: "4", memory: 4Gi}}
              readinessProbe: &raylet
                exec: {command: [sh, -c, "grep -qsx raylet /proc/[0-9]*/comm"]}
              livenessProbe: {<<: *raylet, initialDelaySeconds: 600}  # it compiles before it joins
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: shoprace-daemon
spec:
  replicas: 2
  serviceName: shoprace-daemons
  podManagementPolicy: Parallel
  updateStrategy: {type: OnDelete}  # a new release migrates only once both old daemons have stopped
  selector:
    matchLabels: {app: shoprace, part: daemon}
  template:
    metadata:
      labels: {app: shoprace, part: daemon}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
      terminationGracePeriodSeconds: 60
      containers:
        - name: daemon
          image: shoprace:0.1.0
          command: [shoprace, serve, --ray-address, "shoprace-head-svc:6379"]
          envFrom: [{secretRef: {name: shoprace}}]
          env: [{name: SHOPRACE_ALLOWED_HOSTS, value: shoprace-daemon}]
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          resources: {limits: {cpu: "2", memory: 4Gi}}
          readinessProbe: {httpGet: {path: /readyz, port: 8750}, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /healthz, port: 8750}, initialDelaySeconds: 120, timeoutSeconds: 10}
          volumeMounts: [{name: data, mountPath: /data}, {name: shared-memory, mountPath: /dev/shm}]
      volumes: [{name: shared-memory, emptyDir: {medium: Memory}}]
  volumeClaimTemplates:
    - metadata: {name: data}  # the backups from before upgrades, and the compiled solvers
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 20Gi}}
---
apiVersion: v1
kind: Service
metadata:
  name: shoprace-daemon
spec:
  selector: {app: shoprace, part: daemon}
  ports: [{port: 8750}]
---
# This name has an address for each daemon. Prometheus must ask them all, since the leader alone gives the shops' metrics.
apiVersion: v1
kind: Service
metadata:
  name: shoprace-daemons
spec:
  clusterIP: None
  publishNotReadyAddresses: true  # one that is not ready says why in its metrics
  selector: {app: shoprace, part: daemon}
  ports: [{name: http, port: 8750}]
---
# Ray listens on every interface of a node, and does not encrypt. Others reach the daemon's port alone.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shoprace
spec:
  podSelector:
    matchLabels: {app: shoprace}
  ingress:
    - from: [{podSelector: {matchLabels: {app: shoprace}}}]
    - ports: [{port: 8750}]
