# A Ray cluster on AWS for `sweep launch`. Run `ray up cluster.yaml` in this folder: see docs/clusters.md.
cluster_name: episweep
max_workers: 20
upscaling_speed: 4
idle_timeout_minutes: 5

# `ray up` makes ~/.ray/auth_token if there is none, and every node gets a copy.
auth_mode: token

provider:
  type: aws
  region: us-west-2
  availability_zone: us-west-2a,us-west-2b,us-west-2c
  cache_stopped_nodes: false  # a stopped node's disk is still billed

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # it only drives; it is on demand, since it holds the results
    node_config:
      InstanceType: m6i.xlarge
      # Ray's default image is Ubuntu 18.04. The GPU workers need this one's driver.
      ImageId: &image resolve:ssm:/aws/service/deeplearning/ami/x86_64/base-oss-nvidia-driver-gpu-ubuntu-22.04/latest/ami-id
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 250, VolumeType: gp3}}
  cpu:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 32}
    node_config:
      InstanceType: c6i.8xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}
  gpu:
    min_workers: 0
    max_workers: 4
    resources: {CPU: 4, GPU: 1}
    node_config:
      InstanceType: g5.xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}

# Not the whole checkout: Ray hashes every file under a mount, excluded or not, .venv and results too.
file_mounts:
  /home/ubuntu/episweep/pyproject.toml: pyproject.toml
  /home/ubuntu/episweep/README.md: README.md
  /home/ubuntu/episweep/LICENSE: LICENSE
  /home/ubuntu/episweep/cli: cli
  /home/ubuntu/episweep/epicore: epicore
  /home/ubuntu/episweep/sweeps: sweeps
rsync_exclude: [__pycache__]

# A worker that joins days later installs the versions that the head has.
cluster_synced_files: [/home/ubuntu/versions.txt]

# These replace Ray's defaults, which install a nightly wheel.
setup_commands:
  - python3 -m pip install --user uv
  - test -d ~/venv || ~/.local/bin/uv venv --python 3.11.13 ~/venv
  - grep -q venv/bin/activate ~/.bashrc || echo 'source ~/venv/bin/activate' >> ~/.bashrc
head_setup_commands:
  - ~/.local/bin/uv pip install --reinstall-package episweep /home/ubuntu/episweep 'ray[default]==2.61.0' boto3
  - ~/.local/bin/uv pip freeze | grep == > /home/ubuntu/versions.txt
# One list for both groups: a group's own list would replace `setup_commands` too.
worker_setup_commands:
  - >-
    extra=$(nvidia-smi > /dev/null 2>&1 && echo '[gpu]');
    ~/.local/bin/uv pip install --reinstall-package episweep "/home/ubuntu/episweep$extra" 'ray[default]==2.61.0'
    --constraint /home/ubuntu/versions.txt

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled://
    ray start --head --port=6379 --num-cpus=0 --dashboard-host=127.0.0.1 --metrics-export-port=8080
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_USAGE_STATS_ENABLED=0 NUMBA_NUM_THREADS=1
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
